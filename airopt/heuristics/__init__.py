"""The papers' algorithms and our own search, per problem, and the operators that they share."""
