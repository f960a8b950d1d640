"""The Turing test: can anyone tell a scenario from a real series?"""
