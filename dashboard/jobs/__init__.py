"""What all visitors share: a pool of workers and a cache of results."""
