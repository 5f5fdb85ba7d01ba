from sumratios._cli import main

raise SystemExit(main())
