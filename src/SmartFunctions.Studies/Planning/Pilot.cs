using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Formats;
using SmartFunctions.Inputs;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Studies.Planning;

/// <summary>The share and effects of signals, as one stage of measurements suggests them.</summary>
/// <param name="Units">The pilot's units.</param>
/// <param name="Truth">The fitted signals, in null standard deviations. Null when it shows no clear signal.</param>
/// <param name="Settings">The settings, on that scale.</param>
/// <param name="Warnings">Reasons to doubt the fit.</param>
internal sealed record Pilot(int Units, Prior? Truth, ScreenSettings Settings, Warning[] Warnings)
{
    private const int MostRows = 20_000_000;

    /// <summary>Whether most of its units have several values.</summary>
    public bool HasReplicates { get; private init; }

    public static Pilot Fit(InputFile[] files, InputSettings input, ScreenSettings settings)
    {
        var count = 0L;
        var reader = Input.For(input);
        var rows = Rows.Concat([
            .. reader
                .Read(Array.ConvertAll(files, file => new Slice(file, ..)))
                .Select(batch =>
                    (count += batch.Count) <= MostRows
                        ? batch
                        : throw files[0]
                            .Refuse($"a pilot has at most {MostRows:N0} rows. Take a random sample of its units.")
                ),
        ]);
        Array.ForEach(files, file => file.Pass(new Gate(settings.Accept)));
        var positions = rows.Ids.Keys.Distinct().Index().ToDictionary(unit => unit.Item, unit => unit.Index);
        var gaussian = settings with
        {
            Method = Method.Adaptive,
            Noise = Noise.Gaussian,
            MinDifference = settings.MinDifference / reader.UnitsPerValue,
            Prior = null,
            Budget = null,
            MaxRepeats = 1,
            StagePrice = 0,
            StageCapacity = null,
        };
        var screen = new MemoryScreen(Recipe.For(gaussian), [.. positions.Keys]);
        try
        {
            screen.Tell(Array.ConvertAll(rows.Ids.Keys, key => positions[key]), rows.Values, rows.Errors);
        }
        catch (InputException error)
        {
            throw files[0].Refuse($"{error.Message}", error);
        }

        var model = screen.State.Model!;
        var signals = Array.FindAll(model.Atoms, atom => atom.IsSignal);
        var truth = model.SignalsEvident
            ? new Prior(
                model.SignalShare(),
                [.. signals.Select(atom => atom.Effect / model.Noise.Sd)],
                [.. signals.Select(atom => atom.Weight)]
            )
            : null;
        var standard = settings with
        {
            MinEffect = screen.State.Scale!.MinDifference / model.Noise.Sd ?? settings.MinEffect,
            MinDifference = null,
            Null = settings.Null is null ? null : Scenario.Standard,
        };
        return new(positions.Count, truth, standard, screen.State.Warnings)
        {
            HasReplicates = screen.State.Measurements >= 2L * positions.Count,
        };
    }
}
