namespace SmartFunctions.Inputs.AbTests;

/// <summary>What can be worth saying about a metric's checkpoint.</summary>
internal enum Notice
{
    NoVariance,
    NoControl,
    TrafficChanged,
    Restated,
    NoLift,
    SampleRatioMismatch,
}
