using System.Runtime.InteropServices;
using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Formats.Inputs.AbTests;

/// <summary>Summaries of the arms of A/B tests, as one value a stage for each metric of each treatment.</summary>
internal sealed class AbInput(InputSettings settings, Dictionary<long, Metric> metrics) : Input
{
    public override bool NeedsActiveSet => true;

    protected override object Memory => AbMemory.Write(metrics);

    public override Outline Examine(InputFile file)
    {
        using var table = CheckpointReader.Open(file, settings);
        _ = new AbColumns(table, settings.Columns);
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
        };
        var ids = Ids.Of(checkpoints.Select(checkpoint => checkpoint.Id));
        var rows = new Rows(ids, new double[ids.Count], new double[ids.Count]);
        var row = 0;
        var increments = new Increments(settings, code =>
            (CollectionsMarshal.GetValueRefOrAddDefault(noticed, code, out _) ??= []).Add(checkpoints[row].Id)
        );
        metrics.EnsureCapacity(ids.Count);
        for (; row < ids.Count; row++)
        {
            ref var metric = ref CollectionsMarshal.GetValueRefOrAddDefault(metrics, ids.Keys[row], out var isKnown);
            RecognisedUnits |= isKnown;
            increments.Record(ref metric, checkpoints[row]);
            var next = Active?.Contains(ids.Keys[row]) == false ? null : increments.Next(ref metric, checkpoints[row]);
            rows.Values[row] = next?.Value ?? double.NaN;
            rows.Errors[row] = next?.Error ?? 1;
        }

        Warnings.AddRange(noticed.Where(kind => kind.Value.Count > 0).Select(kind => Describe(kind.Key, kind.Value)));
        yield return rows;
    }

    public override double EffectScale(Ids ids, int row) =>
        metrics.GetValueOrDefault(ids.Keys[row]) is { Unit: > 0 } metric ? metric.Unit * metric.Level : 1;

    /// <summary>The relative change that goes with an effect of this unit, or NaN.</summary>
    public double LiftOf(long key, double effect) => metrics.GetValueOrDefault(key).LiftOf(effect);

    /// <summary>
    /// Whether a signal is a win or a harm. Empty when the files do not say which direction is better.
    /// </summary>
    public string OutcomeOf(long key, Decision decision, double effect) =>
        decision != Decision.Signal
            ? ""
            : (metrics.GetValueOrDefault(key).Better * effect) switch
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
                $"have lower counts than before, and get no value until their information passes its earlier level.",
                $"If these are each day's own figures, set daily."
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
