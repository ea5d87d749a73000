using System.Globalization;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Samples.Reading;

namespace SmartFunctions.Inputs.Samples.Design;

/// <summary>
/// What a stage's samples share besides their groups. With a sheet that is <c>~ subject + batch + adjustFor +
/// group</c>. Without one, samples are paired in order of name, and the larger group is shared out among the pairs.
/// </summary>
internal sealed class StudyDesign
{
    private const int Unpaired = -1;

    private readonly Sample[] samples;
    private readonly int[] pairs;

    /// <summary>The batch and the columns of <c>adjustFor</c>, each as its columns of the design.</summary>
    private readonly (string Name, double[][] Columns)[] terms;

    private readonly double[][] columns;
    private readonly (int Pair, int[] Places)[] ofAll;

    private StudyDesign(Sample[] samples, int[] pairs, (string, double[][])[] terms)
    {
        this.samples = samples;
        this.pairs = pairs;
        this.terms = terms;
        columns =
        [
            .. this.terms.SelectMany(term => term.Columns),
            Array.ConvertAll(samples, each => each.IsTreated ? 1.0 : 0),
        ];
        ofAll = FindBlocks(Arrays.Counting(samples.Length));
        HasPairs = Array.Exists(ofAll, block => block.Pair != Unpaired);
    }

    /// <summary>Whether any samples are compared within pairs.</summary>
    public bool HasPairs { get; }

    /// <summary>The names of what is taken out besides the pairs.</summary>
    public string[] Terms => [.. terms.Where(term => term.Columns is not []).Select(term => term.Name)];

    public static StudyDesign Of(SampleMatrix matrix, string[] adjustFor)
    {
        var samples = matrix.Samples;
        if (matrix.Sheet is null)
        {
            return new(samples, PairsByName(matrix), []);
        }

        string?[] subjects = [.. samples.Select(sample => sample.Subject).Distinct()];
        return new(
            samples,
            Array.ConvertAll(samples, sample =>
                sample.Subject is null ? Unpaired : Array.IndexOf(subjects, sample.Subject)
            ),
            [
                ("batch", OfCategories(samples, row => row.Batch ?? "")),
                .. adjustFor.Select((name, at) => (name, OfTrait(samples, row => row.Traits[at]))),
            ]
        );
    }

    /// <summary>The same without its pairs, so that differences between subjects count as noise.</summary>
    public StudyDesign WithoutPairs =>
        HasPairs ? field ??= new(samples, Array.ConvertAll(pairs, _ => Unpaired), terms) : this;

    public bool ArePartners(int one, int other) => pairs[one] != Unpaired && pairs[one] == pairs[other];

    /// <summary>
    /// Each sample's studentised residual in a row, or NaN. Where there are pairs, a sample without its partner has
    /// none, since its subject's level is still in it.
    /// </summary>
    public double[] Residuals(Normalised values, int row, Func<int, double> varianceOf)
    {
        var present = values.Present(row);
        var blocks = Blocks(present);
        int[] kept =
        [
            .. blocks
                .Where(block => block.Pair != Unpaired || !HasPairs)
                .SelectMany(block => Arrays.Select(present, block.Places))
                .Order(),
        ];
        var fit = Fit(kept, sample => values.ValueOf(sample, row), (sample, _) => varianceOf(sample));
        var residuals = Array.ConvertAll(pairs, _ => double.NaN);
        foreach (var (at, sample) in kept.Index())
        {
            residuals[sample] = fit.Studentised(at);
        }

        return residuals;
    }

    /// <summary>The fit of some samples' values.</summary>
    /// <param name="present">The samples, in order.</param>
    /// <param name="valueOf">Each one's value.</param>
    /// <param name="varianceOf">Its variance, given whether it is compared within a pair.</param>
    public LinearFit Fit(int[] present, Func<int, double> valueOf, Func<int, bool, double> varianceOf)
    {
        var blocks = Blocks(present);
        var variances = new double[present.Length];
        foreach (var (pair, places) in blocks)
        {
            Array.ForEach(places, at => variances[at] = varianceOf(present[at], pair != Unpaired));
        }

        return new(
            Array.ConvertAll(blocks, block => block.Places),
            Array.ConvertAll(columns, column => Arrays.Select(column, present)),
            Array.ConvertAll(present, sample => valueOf(sample)),
            variances
        );
    }

    /// <summary>Refuses a design in which the groups cannot be told from something else.</summary>
    public void CheckConfounding(bool isLater)
    {
        bool TellsGroups(IEnumerable<(string, double[][])> some) =>
            new StudyDesign(samples, pairs, [.. some]).Fit(Arrays.Counting(samples.Length), _ => 0, (_, _) => 1).Effect
                is not null;
        if (TellsGroups(terms))
        {
            return;
        }

        if (isLater && samples.Length < ofAll.Length + columns.Length)
        {
            throw samples[0]
                .File.Refuse(
                    $"its {samples.Length} samples are too few to take out {StageFiles.Listed(Terms)}, since each",
                    $"stage is fitted by itself. Send them together with the next samples, at least",
                    $"{ofAll.Length + columns.Length} in all."
                );
        }

        var alone = terms.Where(term => !TellsGroups([term])).Select(term => term.Name).FirstOrDefault();
        var cause = alone is null
            ? $"{string.Join(" and ", Terms.Select(term => Table.Quote(term)))} are together"
            : $"{Table.Quote(alone)} is";
        throw samples[0]
            .File.Refuse(
                $"in the sample sheet, {cause} confounded with the group: it alone tells the control samples from the",
                $"treated ones, so its effect cannot be told from the treatment's. Add samples of both groups that",
                $"share it."
            );
    }

    /// <summary>
    /// A sample that is excluded keeps its place among the names, if the groups are then of one size.
    /// </summary>
    private static int[] PairsByName(SampleMatrix matrix)
    {
        (string Name, bool IsTreated)[] used = [.. matrix.Samples.Select(sample => (sample.Name, sample.IsTreated))];
        (string Name, bool IsTreated)[] all =
        [
            .. used,
            .. matrix.Excluded.Select(sample => (sample.Name, sample.IsTreated)),
        ];
        var groups = (2 * all.Count(sample => sample.IsTreated) == all.Length ? all : used)
            .OrderBy(sample => sample.Name, SampleMatrix.Natural)
            .ToLookup(sample => sample.IsTreated, sample => sample.Name);
        var pairs = groups.Min(group => group.Count());
        var pairOf = groups
            .SelectMany(group => group.Index())
            .ToDictionary(name => name.Item, name => name.Index % pairs);
        return Array.ConvertAll(used, sample => pairOf[sample.Name]);
    }

    /// <summary>A column for each category but the first. Pooled replicates have their shares in each.</summary>
    private static double[][] OfCategories(Sample[] samples, Func<SheetRow, string> cell) =>
        [
            .. samples
                .SelectMany(sample => sample.Entries.Select(cell))
                .Distinct(StringComparer.OrdinalIgnoreCase)
                .Skip(1)
                .Select(category => OfNumbers(samples, row => Table.SameName(cell(row), category) ? 1 : 0)),
        ];

    private static double[][] OfTrait(Sample[] samples, Func<SheetRow, string> cell)
    {
        double Number(SheetRow row) =>
            double.TryParse(cell(row), NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
                ? number
                : double.NaN;
        var numbers = OfNumbers(samples, Number);
        var mean = numbers.Average();
        return double.IsFinite(mean)
            ? [Array.ConvertAll(numbers, number => number - mean)]
            : OfCategories(samples, cell);
    }

    private static double[] OfNumbers(Sample[] samples, Func<SheetRow, double> number) =>
        Array.ConvertAll(samples, sample => sample.Entries.Average(number));

    /// <summary>The pairs that have both groups among these samples, and one block of all the other samples.</summary>
    private (int Pair, int[] Places)[] Blocks(int[] present) =>
        present.Length == samples.Length ? ofAll : FindBlocks(present);

    private (int Pair, int[] Places)[] FindBlocks(int[] present)
    {
        var groupsOfPair = new int[pairs.Max() + 2];
        Array.ForEach(present, sample => groupsOfPair[pairs[sample] + 1] |= samples[sample].IsTreated ? 1 : 2);
        return
        [
            .. Enumerable
                .Range(0, present.Length)
                .GroupBy(at => groupsOfPair[pairs[present[at]] + 1] == 3 ? pairs[present[at]] : Unpaired)
                .Select(block => (block.Key, block.ToArray())),
        ];
    }
}
