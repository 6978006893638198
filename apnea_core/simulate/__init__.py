"""Simulated nights. They show that the chain works and how fast, never how accurate it is."""
