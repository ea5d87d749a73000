using SmartFunctions.Core;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Studies.Sweep;

/// <summary>One screen of the sweep: its readings, its effects and its settings, all drawn by lot.</summary>
internal sealed class SweptScreen
{
    /// <summary>Each is tried on one screen in twenty-five. The others have the default settings.</summary>
    private static readonly (string Name, Func<ScreenSettings, int, ScreenSettings> Apply)[] EndsOfRanges =
    [
        ("alpha 0.001", (settings, _) => settings with { Alpha = 0.001 }),
        ("gamma 0.001", (settings, _) => settings with { Gamma = 0.001 }),
        ("alpha and gamma 0.5", (settings, _) => settings with { Alpha = 0.5, Gamma = 0.5 }),
        ("minEffect 0.01", (settings, _) => settings with { MinEffect = 0.01 }),
        ("minEffect 0.5", (settings, _) => settings with { MinEffect = 0.5, MaxStages = 10_000 }),
        ("minEffect 100", (settings, _) => settings with { MinEffect = 100 }),
        ("maxStages 1", (settings, _) => settings with { MaxStages = 1 }),
        ("maxRepeats 1000", (settings, _) => settings with { MaxRepeats = 1000, MaxStages = 3 }),
        ("stageCapacity 1", (settings, _) => settings with { StageCapacity = 1 }),
        ("a small budget", (settings, units) => settings with { Budget = units * 5L / 4 }),
        ("a high stagePrice", (settings, units) => settings with { StagePrice = 10.0 * units, MaxRepeats = 12 }),
        ("no recall", (settings, _) => settings with { Recall = false }),
    ];

    private readonly Random random;
    private readonly Readings readings;

    /// <summary>Draws the screen with this number. The families take turns.</summary>
    public SweptScreen(int seed, int number)
    {
        random = Draws.From(seed, number);
        Number = number;
        var (family, draw) = Readings.Families[number % Readings.Families.Count];
        var units = random.OneOf(50, 100, 300, 1000, 3000, 10_000);
        Family = family;
        readings = draw(random, units);

        var share = random.OneOf(0, 0.01, 0.03, 0.05, 0.1, 0.2);
        var upward = readings.Side == 0 ? random.OneOf(0, 0.1, 0.5, 0.9, 1) : (readings.Side + 1) / 2.0;
        var direction =
            upward is > 0 and < 1 || random.Next(2) == 0 ? Direction.Both
            : upward == 1 ? Direction.Up
            : Direction.Down;

        var usual = new ScreenSettings { Direction = direction };
        var end = EndsOfRanges.ElementAtOrDefault(random.Next(25));
        var settings = end.Apply?.Invoke(usual, units) ?? usual;
        var isPossible = settings.MinEffect == usual.MinEffect || (readings.Scales && Family != "censored");
        Settings = isPossible ? settings : usual;

        var scale = Settings.MinEffect / usual.MinEffect;
        double Size() => (random.NextDouble() < upward ? scale : -scale) * (2 + (2 * random.NextDouble()));
        Sizes = [.. Enumerable.Range(0, units).Select(_ => random.NextDouble() < share ? Size() : 0)];
        Description = FormattableString.Invariant(
            $"{readings.Description}; share {share}, {upward:0%} up; direction {direction}; {(isPossible ? end.Name : "")}"
        );
    }

    public int Number { get; }

    public string Family { get; }

    public string Description { get; }

    public ScreenSettings Settings { get; }

    /// <summary>Each unit's true size. It is zero for a null.</summary>
    public double[] Sizes { get; }

    /// <summary>Runs the screen through the library, with all its checks.</summary>
    public SweptOutcome Run(Action<Screen<int>>? stageClosed = null)
    {
        var screen = new Screen<int>(Enumerable.Range(0, Sizes.Length), Settings);
        try
        {
            while (!screen.IsComplete)
            {
                screen.Tell(
                    screen.AskRepeats().SelectMany(ask => Enumerable.Repeat(ask.Unit, ask.Repeats)).Select(Read)
                );
                stageClosed?.Invoke(screen);
            }
        }
        catch (InputException refusal)
        {
            return new(this) { Refusal = $"stage {screen.Stages + 1}: {refusal.Message}" };
        }

        var declared = screen.Results().Where(result => result.Decision == Decision.Signal).ToArray();
        var found = declared.Count(result => result.Effect * Sizes[result.Unit] > 0);
        return new(this)
        {
            Tally = new(
                Sizes.Length,
                Signals: Sizes.Count(size => size != 0),
                Discoveries: declared.Length,
                False: declared.Length - found,
                screen.Measurements,
                screen.Stages
            ),
            Expected = screen.Expected,
            IsTrusted = screen.ExpectedIsTrusted,
            FoundNone = screen.Counts.Null == screen.Counts.Units,
            Warnings = [.. screen.Warnings],
        };
    }

    private Measurement<int> Read(int unit) =>
        new(unit, readings.Read(unit, Sizes[unit], random)) { StandardError = readings.Errors?[unit] };
}
