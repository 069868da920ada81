"""Device protocols. A driver is handed its bus, deals in integers and never waits."""
