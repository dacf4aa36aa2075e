usage:
  mandatory-flags:
    desc: >-
      No flag is needed, but the rules call the Python package in this repository. Install it beside
      Snakemake first, with `pip install .` in a clone.
  # The jobs run in Snakemake's own environment, where that package is.
  software-stack-deployment:
    conda: false
    apptainer: false
    apptainer+conda: false
  report: true
