from engines.scenarios.turing.answers import Answer


def answer(participant, votes, generator="threshold"):
    return Answer(
        time="", participant=participant, origin="AR(5)", generator=generator, position=2, votes=votes
    )
