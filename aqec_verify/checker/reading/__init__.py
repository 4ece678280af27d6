"""From the JSON of a certificate to what the proofs take. Nothing here does ball arithmetic."""
