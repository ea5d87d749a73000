using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Inputs.AbTests;

/// <summary>Gathers a stage's rows into a checkpoint for each metric of each treatment.</summary>
internal sealed partial class CheckpointReader(InputSettings settings)
{
    /// <summary>The usual names of a control, the likeliest first.</summary>
    private static readonly string[] Controls =
    [
        "control",
        "ctrl",
        "baseline",
        "holdout",
        "off",
        "false",
        "original",
        "0",
        "a",
        "c",
    ];

    /// <summary>The names that the control may have. An arm that is written 1.0 may have been read as 1.</summary>
    private readonly string[] controlNames = settings.Get(CommonSettings.Control) is { } control
        ? [control, WholeIds.AsIntegers(Ids.Of([control]))[0]]
        : Controls;

    private readonly bool isDaily = settings.Get(AbKind.Daily);

    /// <summary>A row's arms, by the keys that its treatments share, its phase and the arm's name.</summary>
    private readonly Dictionary<(string Metric, string Phase, string Arm), Kept> rows = [];

    /// <summary>The files with a column of dates, in which a metric's rows are its checkpoints.</summary>
    private readonly HashSet<InputFile> dated = [];
    private long count;

    /// <summary>The treatments that have no control beside them.</summary>
    public List<string> Uncontrolled { get; } = [];

    /// <summary>
    /// The unit of each row that went into a checkpoint. A control's row serves each of its treatments.
    /// </summary>
    public List<string> UnitOfRow { get; } = [];

    public static Table Open(InputFile file, InputSettings settings, string[]? dates = null) =>
        Table.Open(file, settings.ParseOptions() with { Covariates = dates }, AbColumns.Expected(settings));

    /// <summary>A row's keys, joined. Without the arm's name, they are what its treatments and control share.</summary>
    public static string IdOf(Batch batch, AbColumns columns, int row, bool withArm)
    {
        static string Escape(string key) =>
            key.Replace(@"\", @"\\", StringComparison.Ordinal).Replace("|", @"\|", StringComparison.Ordinal);
        var keys = new string[columns.KeyCount];
        for (var at = 0; at < keys.Length; at++)
        {
            keys[at] =
                at == columns.ArmAt && !withArm ? ""
                : keys.Length == 1 ? batch.Ids[at][row]
                : Escape(batch.Ids[at][row]);
        }

        return string.Join('|', keys);
    }

    public void Add(InputFile file)
    {
        using var table = Open(file, settings);
        var columns = new AbColumns(table, settings);
        if (table.Columns.Any(DateName().IsMatch))
        {
            dated.Add(file);
        }

        foreach (var batch in table.Read(columns.Texts, columns.Numbers).Select(read => WholeIds.Mend(table, read)))
        {
            Input.CheckConvertedRows(file, count += batch.Count);
            Array.ForEach(columns.NeededKeys, key => Input.CheckIds(file, batch, batch.Ids[key]));
            for (var row = 0; row < batch.Count; row++)
            {
                Add(file, batch, columns, row);
            }
        }
    }

    public List<Checkpoint> Finish()
    {
        var controls = rows.Where(row => row.Key.Arm.Length > 0 && RankAsControl(row.Key.Arm) >= 0)
            .GroupBy(row => (row.Key.Metric, row.Key.Phase))
            .ToDictionary(arms => arms.Key, arms => arms.MinBy(row => RankAsControl(row.Key.Arm)));
        var checkpoints = new Dictionary<string, Checkpoint>(rows.Count);
        var idleControls = controls.Values.ToDictionary();
        foreach (var ((metric, phase, arm), kept) in rows)
        {
            var row = kept.Row;
            var arms = row.Arms;
            if (arm.Length > 0 && !controls.TryGetValue((metric, phase), out _))
            {
                Uncontrolled.Add(row.Id);
                kept.Retract("a treatment without a control");
                continue;
            }

            if (arm.Length > 0)
            {
                var control = controls[(metric, phase)];
                if (control.Key.Arm == arm)
                {
                    continue;
                }

                arms = arms with { Control = control.Value.Row.Arms.Treatment };
                idleControls.Remove(control.Key);
                UnitOfRow.Add(row.Id);
            }

            UnitOfRow.AddRange(kept.All().Select(_ => row.Id));

            // The sum over phases must not depend on the order of rows.
            checkpoints[row.Id] = checkpoints.TryGetValue(row.Id, out var known)
                ? known with
                {
                    Phases = [.. known.Phases.Append(arms).OrderBy(each => (each.Users, each.Treatment.Y))],
                }
                : new(row.Id, row.Form, row.Better, [arms]);
        }

        foreach (var control in idleControls.Values)
        {
            control.Retract("a control without a treatment");
        }

        return [.. checkpoints.Values];
    }

    private int RankAsControl(string arm) =>
        Array.FindIndex(controlNames, name => name.Equals(arm, StringComparison.OrdinalIgnoreCase));

    private void Add(InputFile file, Batch batch, AbColumns columns, int at)
    {
        string Text(int place) => place < 0 ? "" : batch.Ids[place][at];
        if (NamesSeveralArms(Text(columns.VariantAt)))
        {
            file.Account.Leave(1, "users who saw several arms", () =>
                Table.Quote(IdOf(batch, columns, at, withArm: true))
            );
            return;
        }

        var (first, form) = columns.Of(batch, at, side: 0);
        var arms = columns.ArmAt < 0 ? new Arms(first, columns.Of(batch, at, side: 1).Arm) : new Arms(default, first);
        if (file.HasAssumedPoint && (arms.Control.Users % 1 > 0 || arms.Treatment.Users % 1 > 0))
        {
            throw file.Refuse(
                $"{batch.Place(at)}: the number of users is not whole, so its point may separate thousands. Say which with the setting decimalMark (--decimal-mark point or comma)."
            );
        }

        if (
            batch.Numbers.Any(column => double.IsInfinity(column[at]))
            || IsImpossible(arms.Control)
            || IsImpossible(arms.Treatment)
        )
        {
            throw file.Refuse(
                $"{batch.Place(at)}: a count or variance is negative, a sum of squares is too small for its sum, or a number is infinite."
            );
        }

        sbyte better = Text(columns.BetterAt).ToUpperInvariant() switch
        {
            "UP" or "HIGHER" or "INCREASE" or "1" => 1,
            "DOWN" or "LOWER" or "DECREASE" or "-1" => -1,
            "" or "BOTH" or "NA" => 0,
            _ => throw file.Refuse(
                $"{batch.Place(at)}: {Table.Quote(Text(columns.BetterAt))} does not say which direction is better. Write up or down, or leave it empty."
            ),
        };
        var row = new Row(IdOf(batch, columns, at, withArm: true), arms, form, better);
        var metric = columns.ArmAt < 0 ? row.Id : IdOf(batch, columns, at, withArm: false);
        ref var kept = ref CollectionsMarshal.GetValueRefOrAddDefault(
            rows,
            (metric, Text(columns.PhaseAt), Text(columns.ArmAt)),
            out _
        );
        file.Account.Use(1);
        var next = new Kept(row, file);
        kept = kept is null
            ? next
            : Join(kept, next)
                ?? throw file.Refuse(
                    $"{batch.Place(at)}: metric {Table.Quote(row.Id)} occurs again with the same counts and other numbers. List every key column in the setting columns.unit."
                );
    }

    /// <summary>
    /// GrowthBook writes <c>__multiple__</c>, and PostHog <c>$multiple</c>. The bare word may name a real arm.
    /// </summary>
    private static bool NamesSeveralArms(string arm) =>
        arm.Contains("multiple", StringComparison.OrdinalIgnoreCase)
        && string.Concat(arm.Where(char.IsLetterOrDigit)).ToUpperInvariant() switch
        {
            "MULTIPLE" => arm.Length > "multiple".Length,
            "MULTIPLEEXPOSURE" or "MULTIPLEEXPOSURES" or "MULTIPLEVARIANTS" or "MULTIPLEVARIATIONS" => true,
            _ => false,
        };

    private static bool IsImpossible(Arm arm) => arm.Users < 0 || arm.YY < 0 || arm.XX < 0;

    /// <summary>Running totals contain their earlier checkpoints, so those add nothing. Days add up.</summary>
    private Kept? Join(Kept one, Kept other)
    {
        if (one.Row == other.Row)
        {
            other.Retract("a copy of an earlier row");

            return one;
        }

        var users = (One: one.Row.Arms.Users, Other: other.Row.Arms.Users);
        var (fewer, more) = users.Other > users.One || double.IsNaN(users.One) ? (one, other) : (other, one);
        if (isDaily)
        {
            return new(more.Row with { Arms = more.Row.Arms.Plus(fewer.Row.Arms) }, other.File, one);
        }

        if (one.File == other.File && !dated.Contains(other.File))
        {
            other.File.Raise(
                Concern.MixedIds,
                $"metric {Table.Quote(one.Row.Id)} has several rows, and no column of dates tells them apart. Only the row with the",
                $"most users would count. If they are different tests or segments, list every key column in the setting columns.unit."
            );
        }

        fewer.Retract("an earlier checkpoint of running totals");
        return users.One == users.Other ? null : more;
    }

    [GeneratedRegex(@"date|day|time|week|hour|checkpoint|as.?of|_at\z|\A(ds|dt)\z", RegexOptions.IgnoreCase)]
    private static partial Regex DateName();

    private sealed record Row(string Id, Arms Arms, MetricForm Form, sbyte Better);

    /// <summary>A row with its file, and any earlier days' rows that have been added to it.</summary>
    private sealed record Kept(Row Row, InputFile File, Kept? Earlier = null)
    {
        public IEnumerable<Kept> All()
        {
            for (var each = this; each is not null; each = each.Earlier)
            {
                yield return each;
            }
        }

        public void Retract(string why)
        {
            foreach (var each in All())
            {
                each.File.Account.Retract(1, why, () => Table.Quote(Row.Id));
            }
        }
    }
}
