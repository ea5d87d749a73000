namespace SmartFunctions.Core.Lookahead;

/// <summary>What to do now at each point of an <see cref="OddsChain"/>, and what that leads to in all.</summary>
/// <param name="Prices">The prices that it is the cheapest under.</param>
/// <param name="Costs">
/// At each point, the cost of declaring null, of declaring a signal, and of each number of repeats.
/// </param>
/// <param name="Repeats">Those numbers.</param>
/// <param name="Total">What is expected of all units, to the end.</param>
/// <param name="NextStage">The measurements of the next stage alone.</param>
internal sealed record Course(Prices Prices, double[][] Costs, int[] Repeats, Prospect Total, double NextStage);

/// <summary>What a course may do.</summary>
/// <param name="InAll">The repeats that it may ask for in all.</param>
/// <param name="NextStage">Those that it may ask for now.</param>
/// <param name="Repeats">The most for one unit in one stage.</param>
/// <param name="LeastRepeats">The fewest for a unit that it measures now.</param>
/// <param name="MayDiscover">Whether it may declare a signal now.</param>
internal sealed record Room(double InAll, double NextStage, int Repeats, int LeastRepeats, bool MayDiscover);
