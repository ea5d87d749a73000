using SmartFunctions.Core;
using SmartFunctions.Studies.Simulation;
using static SmartFunctions.Studies.Presets.Cases;

namespace SmartFunctions.Studies.Presets;

/// <summary>
/// The studies of Wang, Gang and Sun, from the parameters that they state. docs/paper.md lists what had to be assumed.
/// </summary>
internal static class PaperStudies
{
    public static Study[] All { get; } =
    [
        new(
            "paper-5.1",
            "SMART against parallel SPRTs",
            100,
            ["sprt-oracle", "oracle", "sprt", "paper", "adaptive", "optimal", "limit"],
            [.. AllSettings()]
        ),
        new(
            "paper-5.2",
            "SMART at the rates that distilled sensing reaches",
            100,
            ["ds:10", "sst:10", "paper@ds:10", "adaptive@ds:10"],
            [.. Setting2(), .. Setting3()]
        ),
        new("paper-5.3", "SMART against Hunt", 100, ["hunt", "paper", "adaptive"], [.. Setting2(), .. Setting3()]),
        new(
            "paper-5.4",
            "Dependent errors",
            200,
            ["sprt", "paper", "adaptive"],
            [
                .. ((Errors[])[Errors.GaussianProcess, Errors.Banded, Errors.Autoregressive]).SelectMany(errors =>
                    OverShares("μ U(2,4)", Steps(0.05, 0.2, 0.05), TwoToFour, 10_000)
                        .Under(errors.ToString(), scenario => scenario with { Errors = errors })
                ),
            ]
        ),
        new("paper-5.5", "The global null", 200, ["paper", "adaptive", "learned"], [.. NoSignal(Known, "No signal")]),
        new(
            "paper-sparsity",
            "The appendix on sparsity",
            100,
            ["oracle", "paper", "adaptive"],
            [.. OverShares("μ 3.5", Steps(0.01, 0.1, 0.01), [3.5])]
        ),
        new(
            "paper-fdr",
            "The appendix on FDR against FPR, for Benjamini–Hochberg",
            100,
            ["bh:1"],
            [
                .. OverEffects("π 0.05", 0.05, Steps(0, 2, 0.1), 10_000),
                .. OverShares("μ 1", Steps(0.01, 0.2, 0.01), [1], 10_000),
            ]
        ),
        new(
            "paper-ab",
            "The A/B application",
            100,
            ["paper", "adaptive"],
            [
                new(
                    "A/B test",
                    "p 1702",
                    new(
                        1702,
                        new(0.15, [-2, 2]),
                        new()
                        {
                            Gamma = 0.2,
                            MaxStages = 22,
                            Null = Scenario.Standard,
                        }
                    )
                ),
            ]
        ),
        new(
            "paper-hts",
            "The compound screen",
            100,
            ["paper", "adaptive", "ds:2", "ds:10", "paper@ds:10", "adaptive@ds:10"],
            [
                new(
                    "Compound screen",
                    "p 51840",
                    new(
                        51_840,
                        new(0.0007, [3.194 - 0.2459]),
                        new()
                        {
                            Alpha = 0.1,
                            Gamma = 0.1,
                            Direction = Direction.Up,
                        }
                    )
                    {
                        Null = new(0.2459, 0.6893),
                    }
                ),
            ]
        ),
        new(
            "paper-sky",
            "The sky image",
            100,
            ["paper", "adaptive", "ds:2", "ds:12", "paper@ds:12", "adaptive@ds:12"],
            [new("Sky image", "p 330176", new(330_176, new(1131 / 330_176.0, [2.98]), Known))]
        ),
    ];
}
