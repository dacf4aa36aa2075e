"""What the Snakefile asks of the package: the config, the plan of jobs, and the stages that they run."""
