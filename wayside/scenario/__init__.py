"""The statement vocabulary, and the console that carries statements out."""
