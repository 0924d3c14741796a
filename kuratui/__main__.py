from kuratui.cli import main

main()
