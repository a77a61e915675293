"""The stateful property test: its moves, the world that they act on, and the laws that must hold."""
