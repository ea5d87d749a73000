using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Formats;
using SmartFunctions.Inputs;

namespace SmartFunctions.Studies.Planning;

/// <summary>The share and effects of signals, as one stage of measurements suggests them.</summary>
/// <param name="Units">The pilot's units.</param>
/// <param name="Truth">The fitted signals, in null standard deviations.</param>
/// <param name="Warnings">Reasons to doubt the fit.</param>
internal sealed record Pilot(int Units, Prior Truth, Warning[] Warnings)
{
    private const int MostRows = 20_000_000;

    public static Pilot Fit(InputFile file, InputSettings input, ScreenSettings settings)
    {
        var count = 0L;
        var rows = Rows.Concat([
            .. Input
                .For(input)
                .Read([new Slice(file, ..)])
                .Select(batch =>
                    (count += batch.Count) <= MostRows
                        ? batch
                        : throw file.Refuse(
                            $"a pilot has at most {MostRows:N0} rows. Take a random sample of its units."
                        )
                ),
        ]);
        var positions = rows.Ids.Keys.Distinct().Index().ToDictionary(unit => unit.Item, unit => unit.Index);
        var gaussian = settings with
        {
            Method = Method.Adaptive,
            Noise = Noise.Gaussian,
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
            throw file.Refuse($"{error.Message}", error);
        }

        var model = screen.State.Model!;
        var signals = Array.FindAll(model.Atoms, atom => atom.IsSignal);
        return model.SignalsEvident
            ? new(
                positions.Count,
                new Prior(
                    model.SignalShare(),
                    [.. signals.Select(atom => atom.Effect / model.Noise.Sd)],
                    [.. signals.Select(atom => atom.Weight)]
                ),
                screen.State.Warnings
            )
            : throw file.Refuse(
                $"the pilot shows no clear signal, so it cannot say how many there are. Give a guess with --pi and --effect."
            );
    }
}
