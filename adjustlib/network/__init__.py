"""Survey networks: points and observations, from approximate coordinates to a judged result."""
