"""The pages of the Data step."""
