from cutbench.cli.main import main

main()
