using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Auditing;

/// <summary>The audit of a screen in memory, which it leaves as it is.</summary>
internal sealed class MemoryAudit
{
    private readonly MemoryScreen screen;
    private readonly Cohort drawn;

    /// <summary>Goes on from where an audit stood.</summary>
    public MemoryAudit(MemoryScreen screen, AuditSample sample, AuditFindings? findings = null)
    {
        this.screen = screen;
        Sample = sample;
        Findings = findings;
        var keys = sample.Units.Select(unit => unit.Key).ToHashSet();
        var parts = screen.Cohorts.Select(cohort =>
            cohort.Select(
                Array.FindAll(Arrays.Counting(cohort.Positions.Length), unit =>
                    keys.Contains(cohort.Histories.Keys[unit])
                )
            )
        );
        drawn = Cohort.Merge(screen.State.Stage, parts);
    }

    public AuditSample Sample { get; }

    /// <summary>Null while the audit waits for its values.</summary>
    public AuditFindings? Findings { get; private set; }

    /// <summary>The positions of the drawn units, in rising order.</summary>
    public int[] Positions => drawn.Positions;

    /// <exception cref="InputException">The screen cannot be audited, or not within this budget.</exception>
    public static MemoryAudit Draw(MemoryScreen screen, int budget)
    {
        var draw = new AuditDraw(new(screen.Settings, screen.State.Scale!, budget), screen.State);
        foreach (var cohort in screen.Cohorts)
        {
            draw.Count(cohort.Histories);
        }

        foreach (var cohort in screen.Cohorts)
        {
            draw.Offer(cohort.Histories);
        }

        return new(screen, draw.Finish());
    }

    /// <summary>Closes the audit on rows whose units are known by their position in the screen.</summary>
    /// <param name="rows">The rows. Those of units that were not drawn are left out, with a warning.</param>
    /// <param name="gate">What becomes of a likely mistake.</param>
    /// <param name="raised">What the caller has found in the rows.</param>
    public void Tell(StageRows rows, Gate gate, IEnumerable<Warning> raised)
    {
        List<Warning> ofRows = [.. gate.Pass(raised)];
        var places = Array.ConvertAll(rows.Units, unit => Math.Max(-1, Array.BinarySearch(Positions, unit)));
        if (places.AsSpan().Count(-1) is > 0 and var unasked)
        {
            ofRows.Add(Concern.UnaskedRows.Raise($"{unasked:N0} row(s) were for units that the audit did not draw."));
        }

        var asked = AuditDraw.AsActive(drawn.Histories, Sample.Plan.Repeats);
        var measured = (rows with { Units = places }).AppendTo(asked, screen.State.Stage);
        var found = new AuditJudge(screen.Settings, screen.State, Sample).Judge(measured, gate);
        Findings = found with { Warnings = [.. found.Warnings, .. ofRows] };
    }
}
