usage:
  mandatory-flags:
    desc: >-
      No flag is needed, but the Snakefile imports the Python package in this repository. Install it beside
      Snakemake first, with `pip install .` in a clone. With conda, the jobs then run in environment.yml.
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
