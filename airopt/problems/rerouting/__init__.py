"""The rules and objectives of `rerouting`. It shares its residual and all its methods with `routing`."""
