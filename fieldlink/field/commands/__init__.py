"""What the operator corrects: from typed words to journal entries, and back to words."""
