"""The checks that can refuse a post or warn of it: closed days, approval, strictness and the clock."""
