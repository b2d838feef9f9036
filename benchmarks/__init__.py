"""Speed and memory. Each module prints its figures from `main()`, which is true if they meet targets."""
