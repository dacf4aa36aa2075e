rule verify:
    """Compare the paper's studies with the recorded results, and weigh its claims. It prints on every call."""
    input:
        [[RESULTS / name / "errors.nc", HOME / "workflow" / "recorded" / f"{name}.csv"] for name in PAPER_STUDIES],
        stamps=stamps_of("verify"),
    log:
        RESULTS / "logs" / "verify.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(by_file_size),
        runtime=minutes(by_file_size),
    params:
        settings=lambda wildcards: json.dumps({name: "simulated" not in STUDIES[name] for name in PAPER_STUDIES}),
        stage="verify",
        code=fingerprint("verify"),
    shell:
        job(log="2>&1 | tee {log:q}")
