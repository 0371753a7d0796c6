"""Mathematical programs per problem, and the solver adapter, sweep and column loop that they share."""
