# Linearly constrained Gaussian processes (Jidling et al., NIPS 2017), from raw logs to figures.
# docs/architecture.md draws the rule graph.
from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/fetch.smk"
include: "workflow/rules/sync.smk"
include: "workflow/rules/rotate.smk"
include: "workflow/rules/derive.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/maps.smk"
include: "workflow/rules/scoreboard.smk"
include: "workflow/rules/verify.smk"


rule all:
    """Every study and map with `default: true`. As shipped, none of them needs a download."""
    default_target: True
    input:
        [results_of(name) for name, entry in (STUDIES | MAPS).items() if entry["default"]],
        paper_figures(only_default=True),
    localrule: True


rule paper:
    """The paper's two studies and four figures."""
    input:
        [results_of(name) for name in PAPER_STUDIES if name in STUDIES],
        paper_figures(only_default=False),
    localrule: True


include: "workflow/rules/studies.smk"


check_targets()
hooks.attach(workflow, globals(), STAMPS, before_planning, after_planning, after_running)
