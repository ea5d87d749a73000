using System.Runtime.InteropServices;
using SmartFunctions.Core;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats.Export;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.AbTests;

/// <summary>Summaries of the arms of A/B tests, as one value a stage for each metric of each treatment.</summary>
internal sealed class AbInput(InputSettings settings, AbMemory metrics) : Input
{
    public override bool NeedsActiveSet => true;

    public override Func<long, double, double> Lift => (key, effect) => metrics[key].LiftOf(effect);

    public override string Methods =>
        "For each metric and treatment, the totals at each checkpoint gave an estimate of the log ratio of the arms, "
        + "or of their difference where the control was near zero, and its information. The gain in score between "
        + "checkpoints, over the gain in information, was taken as one independent value.";

    public override ReadOnlyMemory<byte> Remember() => metrics.Write();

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

        var noticed = new Dictionary<Notice, List<string>> { [Notice.NoControl] = reader.Uncontrolled };
        var days = new DailyFigures();
        var ids = Ids.Of(checkpoints.Select(checkpoint => checkpoint.Id));
        var rows = new Rows(ids, new double[ids.Count], new double[ids.Count])
        {
            Changes = new TotalsChange[ids.Count],
        };
        var row = 0;
        var isDecided = false;
        var increments = new Increments(settings, notice =>
        {
            // A decided metric needs no value, so the lack of one is no news.
            if (!isDecided || notice is Notice.SampleRatioMismatch or Notice.Restated)
            {
                (CollectionsMarshal.GetValueRefOrAddDefault(noticed, notice, out _) ??= []).Add(checkpoints[row].Id);
            }
        });
        Restore(ids);
        for (; row < ids.Count; row++)
        {
            var key = ids.Keys[row];
            ref var metric = ref metrics.Touch(key, out var isKnown);
            RecognisedUnits |= isKnown;
            isDecided = isKnown && Active?.Contains(key) == false;
            days.Add(metric.Totals, checkpoints[row]);
            increments.Record(ref metric, checkpoints[row]);
            var next = Waiting.Contains(key) ? null : increments.Next(ref metric, checkpoints[row]);
            (rows.Values[row], rows.Errors[row], rows.Changes[row]) = next ?? new(double.NaN, 1);
        }

        if (!settings.Get(AbKind.Daily) && days.Find() is { } daily)
        {
            slices[0].File.Raise(daily);
        }

        foreach (var (notice, about) in noticed.Where(kind => kind.Value.Count > 0))
        {
            Say(notice, about, slices[0].File);
        }

        yield return rows;
    }

    public override ReadOnlyMemory<byte> Archive(int page) => metrics.Archive(page).Write();

    public override void Restore(Ids ids) => metrics.Restore(ids.Keys, ArchivedReaderState);

    public override double EffectScale(Ids ids, int row) =>
        metrics[ids.Keys[row]] is { Unit: > 0 } metric ? metric.Unit * metric.Level : 1;

    public override Column[] ResultColumns(Ids ids, UnitResult<int>[] results)
    {
        Column Of(string name, Func<UnitResult<int>, double> effect) =>
            new(name, ids.Keys.Zip(results, (key, result) => metrics[key].LiftOf(effect(result))).ToArray());
        return
        [
            Of("lift", result => result.Effect),
            Of("lift_low", result => result.EffectLow),
            Of("lift_high", result => result.EffectHigh),
            new("outcome", ids.Keys.Zip(results, OutcomeOf).ToArray()),
        ];
    }

    /// <summary>
    /// Whether a signal is a win or a harm. Empty when the files do not say which direction is better, and for a
    /// signal that later rows have contradicted.
    /// </summary>
    public override string OutcomeOf(long key, UnitResult<int> result) =>
        result.Decision != Decision.Signal || result.Contradicted >= result.Stage
            ? ""
            : (metrics[key].Better * result.Effect) switch
            {
                > 0 => "win",
                < 0 => "harm",
                _ => "",
            };

    /// <summary>What was mended goes into the account. What needs the sender is a warning.</summary>
    private void Say(Notice notice, List<string> ids, InputFile file)
    {
        var these = FormattableString.Invariant(
            $"{ids.Count:N0} metric(s), such as {Table.Quote(ids.Min(StringComparer.Ordinal))},"
        );
        switch (notice)
        {
            case Notice.Restated:
                file.Account.Note(
                    $"{these} have other totals than before and no more users. Their earlier values were corrected to agree."
                );
                break;
            case Notice.NoLift:
                file.Account.Note(
                    $"{these} have a control near zero, and so no lift. They are tested on the difference: read effect."
                );
                break;
            case Notice.NoVariance:
                Warnings.Add(
                    Concern.MissingValues.Raise(
                        $"{these} have zero variance, a missing number or an empty arm, and got no value. They stay active until a",
                        $"checkpoint has all their numbers."
                    )
                );
                break;
            case Notice.NoControl:
                Warnings.Add(
                    Concern.MissingValues.Raise(
                        $"{these} have no row for their control, and got no value. Send one, or name it in the setting control."
                    )
                );
                break;
            case Notice.TrafficChanged:
                Warnings.Add(
                    Concern.MissingValues.Raise(
                        $"{these} grow as users come back, and their traffic's shares changed. Totals then mix users of unequal",
                        $"age, so they get no more values. Add a column phase that keeps each user with the shares they met."
                    )
                );
                break;
            case Notice.SampleRatioMismatch:
                Warnings.Add(
                    Concern.SampleRatioMismatch.Raise(
                        $"{these} have arm sizes that chance cannot explain with a treatment share of {settings.Get(AbKind.TreatmentShare):G3}, which",
                        $"biases their effects. Check the assignment, or set treatmentShare if the split is planned."
                    )
                );
                break;
        }
    }
}
