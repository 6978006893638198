"""Every setting: its schema, its validation, and the config.yaml that documents it."""
