using System.Text.Json.Serialization;

namespace SmartFunctions.Core.Auditing;

/// <summary>The groups from which an audit draws. <see cref="AuditPlan"/> describes them.</summary>
internal enum Stratum
{
    [JsonStringEnumMemberName("signals")]
    Signals,

    [JsonStringEnumMemberName("near-misses")]
    NearMisses,

    [JsonStringEnumMemberName("rest")]
    Rest,
}

/// <summary>A unit that an audit has drawn.</summary>
/// <param name="Key">Its key.</param>
/// <param name="Stratum">Its stratum, which gives the chance that it had.</param>
/// <param name="Side">−1 for a signal that was declared below the null, and otherwise 1.</param>
internal readonly record struct DrawnUnit(
    [property: JsonPropertyName("key")] long Key,
    [property: JsonPropertyName("stratum")] Stratum Stratum,
    [property: JsonPropertyName("side")] int Side
);

/// <summary>An audit's sample, which is fixed before any fresh value is seen.</summary>
/// <param name="Plan">Its strata and their chances.</param>
/// <param name="Units">Its units, in order of key.</param>
internal sealed record AuditSample(
    [property: JsonPropertyName("plan")] AuditPlan Plan,
    [property: JsonPropertyName("units")] DrawnUnit[] Units
);
