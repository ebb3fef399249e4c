"""What rules and queries share: claims, findings and their wording."""
