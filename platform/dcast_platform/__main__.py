from dcast_platform.cli.main import main

main()
