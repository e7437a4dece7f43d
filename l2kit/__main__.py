from l2kit.cli import main

main(prog_name="l2kit")
