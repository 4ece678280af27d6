from proofs_checks.harness.runner import claim_names as claim_names
from proofs_checks.harness.runner import load_claim as load_claim
