"""All the sentences of a report: what was found, what to check, and what was chosen."""
