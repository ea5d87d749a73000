using SmartFunctions.Studies.Simulation;
using static SmartFunctions.Studies.Presets.Cases;

namespace SmartFunctions.Studies.Presets;

/// <summary>The studies behind the figures in docs/accuracy.md.</summary>
internal static class PromiseStudies
{
    private static readonly Case[] Reference =
    [
        OneSign(0.01, 2),
        OneSign(0.01, 3),
        OneSign(0.05, 2),
        OneSign(0.05, 4),
        OneSign(0.05, TwoToFour),
        OneSign(0.2, TwoToFour),
        new("Both signs", "π 0.05, μ ±2.5", BothSides(new(Units, new(0.05, [-2.5, 2.5]), Known))),
    ];

    private static readonly Departures[] Realistic =
    [
        Departures.WideScales,
        Departures.WideScales | Departures.ScaledEffects,
        Departures.MildScales,
        Departures.Skew,
        Departures.HeavyBias,
        Departures.Batches,
        Departures.StageShifts,
        Departures.NoisierLater,
        Departures.Counts,
        Departures.EstimatedErrors,
        Departures.MildScales | Departures.Skew | Departures.StageShifts,
        Departures.WideScales | Departures.ScaledEffects | Departures.HeavyBias | Departures.NoisierLater,
        Departures.MildScales | Departures.Skew | Departures.HeavyBias | Departures.Batches,
        Departures.Counts | Departures.Batches | Departures.StageShifts,
    ];

    public static Study[] All { get; } =
    [
        new(
            "cost",
            "Cost against the optimal rule",
            100,
            ["optimal", "oracle", "paper", "adaptive", "learned"],
            Reference
        ),
        new(
            "rounds",
            "Two to four stages, with up to 12 repeats",
            100,
            ["adaptive", "learned"],
            [.. Reference[..3].SelectMany(item => InStages(item, 2, 3, 4))]
        ),
        new(
            "covariates",
            "A covariate that marks a tenth of the units, with π 0.4; and useless ones",
            100,
            ["adaptive"],
            [
                .. InStages(new("Useful", "π 0.05, μ 2", Reference[2].Scenario with { RichShare = 0.4 }), 2, 3, 4, 12),
                .. ((int[])[0, 1, 20]).Select(count => new Case(
                    "Useless",
                    Text($"{count} of them"),
                    Reference[2].Scenario with
                    {
                        UselessCovariates = count,
                    }
                )),
            ]
        ),
        new("known-null", "Settings 1 to 3 with the null known", 30, ["adaptive"], [.. BothWays(AllSettings())]),
        new(
            "estimated-null",
            "Settings 1 to 3 with the null estimated",
            30,
            ["adaptive"],
            [.. BothWays(AllSettings().Under("null estimated", NullEstimated))]
        ),
        new(
            "no-signal",
            "No signal at all",
            200,
            ["adaptive", "learned"],
            [.. BothWays([.. NoSignal(Known, "Null known"), .. NoSignal(Known with { Null = null }, "Null estimated")])]
        ),
        new(
            "small",
            "Small screens with the null estimated",
            100,
            ["adaptive", "learned"],
            [
                .. BothWays(
                    ((int[])[384, 1702])
                        .SelectMany(units => OverShares(Text($"p {units}"), Steps(0.05, 0.15, 0.05), TwoToFour, units))
                        .Under("null estimated", NullEstimated)
                ),
            ]
        ),
        new(
            "uneven",
            "Standard errors that vary fourfold, and a tenth of the values missing",
            100,
            ["adaptive"],
            [
                .. BothWays(
                    OverShares("μ U(2,4)", [0.01, 0.05], TwoToFour)
                        .Under("uneven", scenario => scenario with { Errors = Errors.Uneven })
                ),
            ]
        ),
        new(
            "messy",
            "Heavy tails, lasting bias and outliers, with the null estimated",
            100,
            ["adaptive", "learned"],
            [
                .. ((Errors[])[Errors.StudentT, Errors.Bias, Errors.Outliers]).SelectMany(errors =>
                    OverShares("μ U(2,4)", [0.02, 0.05], TwoToFour, 50_000)
                        .Under(errors.ToString(), scenario => NullEstimated(scenario) with { Errors = errors })
                ),
            ]
        ),
        new(
            "departures",
            "What real replicates do, alone and mixed, with default settings",
            10,
            ["learned"],
            [
                .. Realistic.Select(departures => new Case(
                    "π 0.05, μ U(2,4)",
                    departures.ToString(),
                    new(50_000, new(0.05, TwoToFour), new()) { Departures = departures }
                )),
            ]
        ),
        new(
            "controls",
            "A lasting bias with negative controls, and controls that are of no use",
            10,
            ["learned"],
            [
                .. Realistic
                    .Where(departures => departures.HasFlag(Departures.HeavyBias))
                    .Select(departures =>
                        WithControls("5% controls", departures.ToString(), 2500, scenario =>
                            scenario with
                            {
                                Departures = departures,
                            }
                        )
                    ),
                WithControls("No bias", "5% controls", 2500, scenario => scenario),
                WithControls("No bias", "10 controls", 10, scenario => scenario),
                WithControls("No bias", "500 with half the noise", 500, scenario =>
                    scenario with
                    {
                        ControlNoise = 0.5,
                    }
                ),
            ]
        ),
    ];

    private static Case WithControls(string group, string label, int controls, Func<Scenario, Scenario> change) =>
        new(group, label, change(new(50_000, new(0.05, TwoToFour), new()) { Controls = controls }));

    private static Case OneSign(double pi, params double[] effects) =>
        new(
            "One sign",
            Text($"π {pi}, μ {(effects is [var only] ? (object)only : "U(2,4)")}"),
            new(Units, new(pi, effects), Known)
        );

    private static IEnumerable<Case> InStages(Case item, params int[] stages) =>
        stages.Select(most => new Case(
            $"{item.Group}, {item.Label}",
            Text($"{most} stages"),
            item.Scenario with
            {
                Settings = item.Scenario.Settings with { MaxStages = most, MaxRepeats = 12 },
            }
        ));

    private static IEnumerable<Case> BothWays(IEnumerable<Case> cases) =>
        [.. cases.Under("up", scenario => scenario), .. cases.Under("both", BothSides)];
}
