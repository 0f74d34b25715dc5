"""Systems whose blocks are repaired: the long run, renewal equations and Markov chains."""
