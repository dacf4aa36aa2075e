from constrained_gp.cli.main import main

main(prog_name="constrained-gp")
