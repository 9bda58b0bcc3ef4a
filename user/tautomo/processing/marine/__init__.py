"""The steps for raw lines that were towed under a sea surface."""
