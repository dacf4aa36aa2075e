# The workflow is in workflow/Snakefile. This file lets `snakemake -s Snakefile` and older imports find it.
include: "workflow/Snakefile"


# An included file's default target does not carry over.
workflow.default_target = rules.all.rule.name
