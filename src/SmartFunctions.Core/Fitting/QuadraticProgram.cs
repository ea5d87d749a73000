namespace SmartFunctions.Core.Fitting;

/// <summary>
/// Minimises ½·yᵀHy − bᵀy for a small, positive semi-definite H whose columns may be nearly dependent.
/// </summary>
internal static class QuadraticProgram
{
    private const double Ridge = 1e-11;

    /// <summary>The minimum over y ≥ 0, by the active-set method of Lawson and Hanson, from a feasible start.</summary>
    public static double[] SolveNonNegative(double[,] h, double[] b, double[] start)
    {
        double[] y = [.. start];
        var free = new List<int>(b.Length);
        for (var k = 0; k < b.Length; k++)
        {
            if (y[k] > 0)
            {
                free.Add(k);
            }
        }

        for (var round = 0; round < 6 * b.Length; round++)
        {
            if (!StepToward(Solve(h, b, free), y, free))
            {
                continue;
            }

            var best = -1;
            var steepest = 1e-10;
            for (var k = 0; k < b.Length; k++)
            {
                var slope = b[k];
                foreach (var j in free)
                {
                    slope -= h[k, j] * y[j];
                }

                if (y[k] == 0 && slope / Math.Sqrt(h[k, k]) > steepest)
                {
                    best = k;
                    steepest = slope / Math.Sqrt(h[k, k]);
                }
            }

            if (best < 0)
            {
                break;
            }

            free.Add(best);
        }

        return y;
    }

    /// <summary>
    /// The minimum over the coordinates in <paramref name="free"/>, with the others at zero, by Cholesky decomposition.
    /// </summary>
    public static double[] Solve(double[,] h, double[] b, List<int> free)
    {
        var n = free.Count;
        var lower = new double[n * n];
        var x = new double[n];
        for (var i = 0; i < n; i++)
        {
            for (var j = 0; j <= i; j++)
            {
                var sum = h[free[i], free[j]];
                for (var k = 0; k < j; k++)
                {
                    sum -= lower[(i * n) + k] * lower[(j * n) + k];
                }

                lower[(i * n) + j] =
                    i == j
                        ? Math.Sqrt(Math.Max(sum, 0) + (Ridge * h[free[i], free[i]]) + 1e-300)
                        : sum / lower[(j * n) + j];
            }

            x[i] = b[free[i]];
            for (var k = 0; k < i; k++)
            {
                x[i] -= lower[(i * n) + k] * x[k];
            }

            x[i] /= lower[(i * n) + i];
        }

        var y = new double[b.Length];
        for (var i = n - 1; i >= 0; i--)
        {
            for (var k = i + 1; k < n; k++)
            {
                x[i] -= lower[(k * n) + i] * x[k];
            }

            y[free[i]] = x[i] /= lower[(i * n) + i];
        }

        return y;
    }

    /// <summary>
    /// Moves y toward the target as far as y ≥ 0 allows, and fixes the coordinate that stopped it. True when it
    /// arrives.
    /// </summary>
    private static bool StepToward(double[] target, double[] y, List<int> free)
    {
        var blocker = -1;
        var step = 1.0;
        foreach (var k in free)
        {
            if (target[k] < 0 && y[k] / (y[k] - target[k]) < step)
            {
                blocker = k;
                step = y[k] / (y[k] - target[k]);
            }
        }

        foreach (var k in free)
        {
            y[k] = k == blocker ? 0 : Math.Max(0, y[k] + (step * (target[k] - y[k])));
        }

        free.Remove(blocker);
        return blocker < 0;
    }
}
