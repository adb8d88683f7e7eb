"""Tables, figures, and the few generic parts that all labs are made of."""
