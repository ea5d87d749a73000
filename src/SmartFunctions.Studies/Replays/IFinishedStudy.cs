using SmartFunctions.Formats;

namespace SmartFunctions.Studies.Replays;

/// <summary>A finished study, which reveals a unit's next value only when it is asked for.</summary>
internal interface IFinishedStudy
{
    /// <summary>The names of the repeats, in order.</summary>
    string[] Columns { get; }

    /// <summary>The columns that were left out, each with the reason.</summary>
    string[] Skipped => [];

    /// <summary>The number of values in the study.</summary>
    long Values { get; }

    /// <summary>Stage 1 reads one column, and each later stage as many as it may ask repeats of a unit.</summary>
    static int FirstColumnOf(int stage, int maxRepeats) => stage == 1 ? 0 : 1 + ((stage - 2) * maxRepeats);

    /// <summary>Whether the last stage that was revealed had only empty cells.</summary>
    bool WasEmpty { get; }

    /// <summary>Whether any of these units has a cell left.</summary>
    bool CanReveal(Ids asked);

    /// <summary>
    /// A stage's file: a value for each time that a unit is asked for, or at stage 1 one of every unit.
    /// </summary>
    Task<ReadOnlyMemory<byte>> RevealAsync(Ids? asked, int stage, int maxRepeats);

    /// <summary>The samples' repeats, as a t-test takes them.</summary>
    double[][] ForTTest();
}
