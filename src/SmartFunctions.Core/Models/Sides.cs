using System.Text.Json.Serialization;

namespace SmartFunctions.Core.Models;

/// <summary>How misses are charged on the two sides.</summary>
/// <param name="Upward">The share of the whole charge that is on upward signals.</param>
/// <param name="OwnUp">
/// The share of that side's charged sizes that are its own. The rest mirror the other side's.
/// </param>
/// <param name="OwnDown">The same for the downward side.</param>
internal sealed record Balance(
    [property: JsonPropertyName("upward")] double Upward,
    [property: JsonPropertyName("ownUp")] double OwnUp,
    [property: JsonPropertyName("ownDown")] double OwnDown
);

/// <summary>
/// Holds the limit on misses on each side. One limit for both would be spent on the side with fewer signals, whose
/// units would be given up the sooner the further out they lay. So a side's misses are charged whatever its number of
/// signals, in proportion to the values that one of them takes. Sequential tests then miss equal shares on both sides
/// (Wald 1947). A side that shows few signals is taken to have the other's sizes.
/// </summary>
internal static class Sides
{
    /// <summary>A side's sizes are shrunk toward those of both, which count as so many of its signals.</summary>
    public const double BorrowedSignals = 10;

    /// <summary>
    /// Each side has this many imaginary units with the other's sizes, so that it lacks none of them.
    /// </summary>
    private const double MirroredUnits = 0.1;

    /// <summary>The share of units that are signals on one side, given as 1 or −1.</summary>
    public static double SignalShare(this Model model, int side) =>
        model.Atoms.Where(atom => IsOn(atom, side)).Sum(atom => atom.Weight);

    public static bool HasBothSides(this Model model) =>
        Array.Exists(model.Atoms, atom => IsOn(atom, 1)) && Array.Exists(model.Atoms, atom => IsOn(atom, -1));

    /// <summary>The model of so many units, with each signal's mirror image among its atoms.</summary>
    public static Model WithMirrors(this Model model, double units)
    {
        if (!model.HasBothSides())
        {
            return model;
        }

        var share = MirroredUnits / Math.Max(1, units * model.SignalShare());
        var mirrors = model
            .Atoms.Where(atom => atom.IsSignal && model.Noise.Reaches(-atom.Effect))
            .Select(atom => atom with { Effect = -atom.Effect, Weight = share * atom.Weight });
        var total = 1 + mirrors.Sum(atom => atom.Weight);
        var atoms = model
            .Atoms.Concat(mirrors)
            .GroupBy(
                atom => atom with { Weight = 0 },
                (kind, same) => kind with { Weight = same.Sum(atom => atom.Weight) / total }
            );
        return model with { Atoms = [.. atoms.OrderBy(atom => atom.Effect)] };
    }

    /// <summary>The model with its <see cref="Model.Balance"/>.</summary>
    /// <param name="model">A model that has both sides.</param>
    /// <param name="seenUp">The upward signals that show in the data, and so say what sizes that side has.</param>
    /// <param name="seenDown">The downward ones.</param>
    public static Model Balanced(this Model model, double seenUp, double seenDown)
    {
        double OwnShare(int side, double seen) =>
            (seen + (BorrowedSignals * model.SignalShare(side) / model.SignalShare())) / (seen + BorrowedSignals);

        // The values that a signal takes grow as one over the square of its size.
        double Values(Atom atom) => model.Noise.ErrorVariance(atom.Effect, atom.LogScale) / (atom.Effect * atom.Effect);
        double MeanValues(int side) =>
            model.Atoms.Where(atom => IsOn(atom, side)).Sum(atom => atom.Weight * Values(atom))
            / model.SignalShare(side);
        var ownUp = OwnShare(1, seenUp);
        var ownDown = OwnShare(-1, seenDown);
        var up = double.Lerp(MeanValues(-1), MeanValues(1), ownUp);
        var down = double.Lerp(MeanValues(1), MeanValues(-1), ownDown);
        return model with { Balance = new(up / (up + down), ownUp, ownDown) };
    }

    /// <summary>The model whose signals have the weights at which their misses are charged.</summary>
    public static Model AsCharged(this Model model)
    {
        if (model.Balance is not var (upward, ownUp, ownDown))
        {
            return model;
        }

        var signals = Array.FindAll(model.Atoms, atom => atom.IsSignal);
        var mirrors = MirrorsOf(signals);
        var ofUp = model.SignalShare(1);
        var ofDown = model.SignalShare(-1);
        double Share(Atom atom) => atom.Weight / (atom.Effect > 0 ? ofUp : ofDown);
        double Charge(Atom atom, int at) =>
            (atom.Effect > 0 ? upward : 1 - upward)
            * double.Lerp(
                mirrors[at] < 0 ? 0 : Share(signals[mirrors[at]]),
                Share(atom),
                atom.Effect > 0 ? ownUp : ownDown
            );
        var charges = new Queue<double>(signals.Select(Charge));
        var factor = (ofUp + ofDown) / charges.Sum();
        return model with
        {
            Atoms = Array.ConvertAll(model.Atoms, atom =>
                atom.IsSignal ? atom with { Weight = factor * charges.Dequeue() } : atom
            ),
            Balance = null,
        };
    }

    /// <summary>For each of some signals, the position of its mirror image among them, or −1.</summary>
    public static int[] MirrorsOf(Atom[] signals)
    {
        var places = signals.Index().ToDictionary(at => (at.Item.Effect, at.Item.LogScale), at => at.Index);
        return Array.ConvertAll(signals, atom => places.GetValueOrDefault((-atom.Effect, atom.LogScale), -1));
    }

    private static bool IsOn(Atom atom, int side) => atom.IsSignal && atom.Effect * side > 0;
}
