"""Where FLASQ's magic states come from (Gidney, Shutty and Jones, arXiv:2409.17595)."""

from typing import NamedTuple

_ERRORS = (1e-5, 1e-6, 1e-7, 1e-8, 1e-9)
#: By physical error rate, the expected qubit-rounds for one T state of each of those errors. They
#: are the least in the simulations that come with FLASQ, among those with enough errors to trust.
QUBIT_ROUNDS = {
    1.25e-4: (6_915, 6_954, 7_110, 7_142, 8_477),
    1.49e-4: (6_930, 6_972, 7_146, 7_309, 8_594),
    1.77e-4: (6_950, 7_028, 7_220, 8_627, 8_907),
    2.10e-4: (6_967, 7_100, 7_270, 8_739, 9_177),
    2.50e-4: (7_016, 7_200, 7_449, 8_884, 9_473),
    2.97e-4: (7_049, 7_459, 7_737, 9_138, 9_826),
    3.54e-4: (7_120, 7_628, 8_627, 9_673, 10_601),
    4.20e-4: (7_215, 7_750, 9_586, 10_768, 11_416),
    5.00e-4: (7_411, 8_013, 10_089, 11_849, 13_726),
    5.45e-4: (7_548, 8_274, 10_412, 13_132),
    5.95e-4: (7_659, 8_627, 11_050, 14_338),
    6.49e-4: (8_085, 9_369, 11_716, 15_757, 20_644),
    7.07e-4: (8_365, 10_969, 12_789, 17_257),
    7.71e-4: (8_862, 11_919, 14_739, 19_476),
    8.41e-4: (9_023, 12_676, 16_620, 22_252),
    9.17e-4: (9_476, 13_750, 20_050, 26_376),
    1.00e-3: (9_788, 15_310, 23_214, 32_109),
    1.09e-3: (10_634, 17_819, 31_649, 54_734),
    1.19e-3: (12_159, 22_124, 47_032),
    1.30e-3: (14_974, 28_695, 65_815),
    1.41e-3: (19_547, 36_746, 103_664),
    1.54e-3: (32_257, 63_507, 155_663),
    1.68e-3: (45_656, 102_997),
    1.83e-3: (74_563, 220_796),
    2.00e-3: (140_021, 593_562),
    2.38e-3: (926_214,),
}
# Eight T states make one CCZ state (Eastin, arXiv:1212.4872; Jones, arXiv:1212.5069), on the tiles
# and in the steps that Gidney, Shutty and Jones lay out.
DISTILLED_FROM, DISTILLER_TILES, DISTILLER_STEPS, DISTILLED_ERROR = 8, 12, 6, 28


class MagicSource(NamedTuple):
    """Cultivated T states, used as they are or distilled into CCZ states."""

    t_error: float
    qubit_rounds: int
    distilled: bool

    @property
    def name(self) -> str:
        return f"cultivation to {self.t_error:g}" + ", then 8T-to-CCZ distillation" * self.distilled

    @property
    def tiles(self) -> int:
        """Of one factory."""
        return DISTILLER_TILES if self.distilled else 1


def sources(error_rate: float) -> list[MagicSource]:
    """For each error of a T state, the nearest simulation at this rate or a higher one."""
    rounds: dict[float, int] = {}
    for rate, row in sorted(QUBIT_ROUNDS.items(), reverse=True):
        if rate >= error_rate:
            rounds.update(zip(_ERRORS, row, strict=False))
    return [
        MagicSource(*level, distilled) for distilled in (False, True) for level in rounds.items()
    ]
