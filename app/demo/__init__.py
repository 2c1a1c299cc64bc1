"""A made-up market, and the story that `indexledger demo` tells on it.

No company, fund, price or rating here is real. Symbols end in `.X`, and names in "(made up)".
"""
