using System.Runtime.InteropServices;
using System.Text.Json;
using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.AbTests;

/// <summary>Summaries of the arms of A/B tests, as one value a stage for each metric of each treatment.</summary>
internal sealed class AbInput(InputSettings settings, AbMemory metrics) : Input
{
    public override bool NeedsActiveSet => true;

    protected override object Memory => metrics.Write();

    public override Outline Examine(InputFile file)
    {
        using var table = CheckpointReader.Open(file, settings);
        _ = new AbColumns(table, settings);
        return new Outline([table.Groups.Sum()], table.KnowsRows, TextIds: false);
    }

    public override IEnumerable<Rows> Read(IReadOnlyList<Slice> slices)
    {
        var reader = new CheckpointReader(settings);
        foreach (var (file, _) in slices)
        {
            reader.Add(file);
        }

        var checkpoints = reader.Finish();
        Grouping = Grouping.Of(reader.UnitOfRow);
        if (checkpoints.Count == 0 && reader.Uncontrolled.Count > 0)
        {
            throw slices[0]
                .File.Refuse(
                    $"no arm is a control, as beside {Table.Quote(reader.Uncontrolled.Min(StringComparer.Ordinal))}. Name it in the setting control."
                );
        }

        var noticed = new Dictionary<string, List<string>>
        {
            ["several-checkpoints"] = [.. reader.Superseded],
            ["no-control"] = reader.Uncontrolled,
            ["multiple-exposures"] = reader.MultiplyExposed,
        };
        var ids = Ids.Of(checkpoints.Select(checkpoint => checkpoint.Id));
        var rows = new Rows(ids, new double[ids.Count], new double[ids.Count]) { Restates = new bool[ids.Count] };
        var row = 0;
        var isDecided = false;
        var increments = new Increments(settings, code =>
        {
            // A decided metric needs no value, so the lack of one is no news.
            if (!isDecided || code is "sample-ratio-mismatch" or "restated-totals")
            {
                (CollectionsMarshal.GetValueRefOrAddDefault(noticed, code, out _) ??= []).Add(checkpoints[row].Id);
            }
        });
        Unshelve(ids);
        for (; row < ids.Count; row++)
        {
            var key = ids.Keys[row];
            ref var metric = ref metrics.Touch(key, out var isKnown);
            RecognisedUnits |= isKnown;
            isDecided = isKnown && Active?.Contains(key) == false;
            increments.Record(ref metric, checkpoints[row]);
            var next = Waiting.Contains(key) ? null : increments.Next(ref metric, checkpoints[row]);
            (rows.Values[row], rows.Errors[row], rows.Restates[row]) = next ?? new(double.NaN, 1);
        }

        Warnings.AddRange(noticed.Where(kind => kind.Value.Count > 0).Select(kind => Describe(kind.Key, kind.Value)));
        yield return rows;
    }

    public override ReadOnlyMemory<byte> Shelve(int page) =>
        JsonSerializer.SerializeToUtf8Bytes(metrics.Shelve(page).Write());

    public override void Unshelve(Ids ids) => metrics.Unshelve(ids.Keys, Shelf);

    public override double EffectScale(Ids ids, int row) =>
        metrics[ids.Keys[row]] is { Unit: > 0 } metric ? metric.Unit * metric.Level : 1;

    /// <summary>The relative change that goes with an effect of this unit, or NaN.</summary>
    public double LiftOf(long key, double effect) => metrics[key].LiftOf(effect);

    /// <summary>
    /// Whether a signal is a win or a harm. Empty when the files do not say which direction is better, and for a
    /// signal that later rows have contradicted.
    /// </summary>
    public string OutcomeOf(long key, UnitResult<int> result) =>
        result.Decision != Decision.Signal || result.Contradicted >= result.Stage
            ? ""
            : (metrics[key].Better * result.Effect) switch
            {
                > 0 => "win",
                < 0 => "harm",
                _ => "",
            };

    private Warning Describe(string code, List<string> ids)
    {
        FormattableString these = $"{ids.Count:N0} metric(s), such as {Table.Quote(ids.Min(StringComparer.Ordinal))},";
        return code switch
        {
            "no-variance" => Warning.Of(
                "no-variance",
                these,
                $"have zero variance, a missing number or an empty arm, and got no value. They stay active until a",
                $"checkpoint has all their numbers."
            ),
            "restated-totals" => Warning.Of(
                "restated-totals",
                these,
                $"have other totals than before and no more users. Their earlier values were corrected to agree.",
                $"If these are each day's own figures, set daily."
            ),
            "multiple-exposures" => Warning.Of(
                "multiple-exposures",
                $"{ids.Count:N0} row(s), such as {Table.Quote(ids.Min(StringComparer.Ordinal))}, are of users who saw several arms. They",
                $"are no treatment, and were set aside. If there are many such users, check the assignment."
            ),
            "several-checkpoints" => Warning.Of(
                "several-checkpoints",
                these,
                $"have several rows in one stage, and the one with the highest count was used. If the rows are",
                $"different tests, list every key column in the setting columns.unit."
            ),
            "no-control" => Warning.Of(
                "no-control",
                these,
                $"have no row for their control, and got no value. Send one, or name it in the setting control."
            ),
            "no-lift" => Warning.Of(
                "no-lift",
                these,
                $"have a control near zero, so a relative change means little. They are tested on the difference,",
                $"against minEffect standard errors of their first day."
            ),
            "traffic-changed" => Warning.Of(
                "traffic-changed",
                these,
                $"grow as users come back, and their traffic's shares changed. Totals then mix users of unequal",
                $"age, so they get no more values. Add a column phase that keeps each user with the shares they met."
            ),
            _ => Warning.Of(
                "sample-ratio-mismatch",
                these,
                $"have arm sizes that chance cannot explain with a treatment share of {settings.TreatmentShare:G3}, which",
                $"biases their effects. Check the assignment, or set treatmentShare if the split is planned."
            ),
        };
    }
}
