"""The bench: recording from the electrocardiograph, driving the generator, and issuing a certificate."""
