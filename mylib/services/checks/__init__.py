"""What `mylib check` looks for. Each check yields messages, and changes nothing."""
