"""An agent of Stable-Baselines3, trained in the Gymnasium environment and then set among lqrbench's learners.

It needs `pip install stable-baselines3`. With version 2.9.2, the regret at T = 1,000 is 21.8 ± 0.3 for the agent, whose
training is not charged, 111 ± 3 for `auto` and 841 ± 4 for K0. That is one training run, so the interval covers only
the noise of the test.
"""

import io
from pathlib import Path

import gymnasium
import numpy as np
from stable_baselines3 import PPO

import lqrbench


class Trained:
    """Plays a saved policy, and learns no more."""

    known = "both"  # It was trained on the true plant.

    def __init__(self, briefing: lqrbench.BatchBriefing, saved: bytes) -> None:
        self.model = PPO.load(io.BytesIO(saved), device="cpu", seed=None)

    def act(self, t: int, x: np.ndarray) -> np.ndarray:
        return np.asarray(self.model.predict(x, deterministic=True)[0])


env = lqrbench.gym.make("two-state", horizon=100, max_input=10)
scaled = gymnasium.wrappers.TransformReward(env, lambda reward: float(reward) / 100)
agent = PPO("MlpPolicy", scaled, gamma=0.9, seed=1_000_000, device="cpu").learn(60_000)
agent.save("ppo.zip")

# Results are stored under the file's content, so a retrained agent never meets its old ones.
learners = [{"kind": Trained, "name": "PPO", "saved": Path("ppo.zip").read_bytes()}, "auto", "fixed"]
print(lqrbench.run({"horizon": 1000, "seeds": 1024, "plant": "two-state", "learner": learners}))
