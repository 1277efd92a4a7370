"""What Floatwise can be asked to do. Each function blocks, and knows nothing of HTTP."""
