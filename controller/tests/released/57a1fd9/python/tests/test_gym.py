import gymnasium
import layercast
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

LOSSY = {"links.dsl.loss": "10%"}


def make(scenario, **arguments):
    return gymnasium.make("layercast/Receiver-v0", scenario=scenario, **arguments)


def episode(environment, seed, action=1):
    environment.reset(seed=seed)
    steps, is_over = [], False
    while not is_over:
        observation, reward, terminated, is_over, info = environment.step(action)
        assert not terminated and observation in environment.observation_space
        steps.append((observation.tolist(), reward, info))
    return steps


@pytest.mark.filterwarnings("error")
def test_it_passes_gymnasiums_own_check(pair):
    check_env(make(pair, receiver="video/dsl", set=LOSSY).unwrapped)


def test_a_seed_repeats_and_is_that_of_a_run(pair):
    environment = make(pair, set={**LOSSY, "warmup": "0s"})
    steps = episode(environment, 3)
    assert len(steps) == 110 and steps == episode(environment, 3) != episode(environment, 4)
    receiver = layercast.run(pair, seed=3, set={**LOSSY, "warmup": "0s"}).receivers.iloc[0]
    # The last packets are still on their way at the last step.
    assert sum(info["received"] for *_, info in steps) == pytest.approx(receiver.received, abs=3)
    assert sum(info["lost"] for *_, info in steps) == pytest.approx(receiver.lost, abs=3)
    with pytest.raises(gymnasium.error.ResetNeeded):
        environment.step(0)


def test_action_n_takes_n_plus_one_layers_and_the_reward_can_be_replaced(pair):
    for action, share in [(0, 0.5), (1, 1.0)]:
        steps = episode(make(pair), 1, action)
        assert np.mean([reward for _, reward, _ in steps]) == pytest.approx(share, abs=0.01)
    # Of ten packets nine come and one is lost, which costs three.
    assert np.mean([reward for _, reward, _ in episode(make(pair, set=LOSSY), 1)]) == pytest.approx(0.6, abs=0.12)
    own = make(pair, interval="1s", reward=lambda step, start: step["seconds"])
    assert [reward for _, reward, _ in episode(own, 1)] == list(range(1, 12))


def test_an_episode_is_the_receivers_stay_and_a_counted_node_gives_its_first(pair):
    stay = {"nodes.dsl.count": 3, "streams.0.receivers.0.start": "2s", "streams.0.receivers.0.stop": "4s"}
    steps = episode(make(pair, receiver="video/dsl", set=stay), 1)
    assert (len(steps), steps[-1][2]["seconds"], steps[0][2]["receiver"]) == (19, 3.9, "video/dsl-1")


def test_a_wrong_action_changes_nothing(pair):
    environment = make(pair).unwrapped
    environment.reset(seed=1)
    for action in (2, -1, 0.5):
        with pytest.raises(gymnasium.error.InvalidAction):
            environment.step(action)
    assert environment.step(0)[4]["seconds"] == 0.1


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_a_vector_of_them_gives_what_each_gives_alone_and_starts_again(pair, mode):
    alone = [episode(make(pair, set=LOSSY), seed) for seed in (5, 6)]
    vector = gymnasium.make_vec("layercast/Receiver-v0", 2, vectorization_mode=mode, scenario=pair, set=LOSSY)
    vector.reset(seed=5)
    together = [vector.step(np.array([1, 1])) for _ in range(115)]
    vector.close()
    for place in (0, 1):
        assert [step[1][place] for step in together[:110]] == [reward for _, reward, _ in alone[place]]
    assert together[109][3].all() and together[114][4]["seconds"].tolist() == [0.4, 0.4]
