from airopt.cli import main

main()
