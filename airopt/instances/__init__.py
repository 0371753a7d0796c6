"""Reading and writing instances and plans; importers, generators and the bundled examples."""
