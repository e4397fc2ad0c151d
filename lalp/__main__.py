from lalp.cli import main

main()
