using MathNet.Numerics.Distributions;
using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Units;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Benchmarks;

/// <summary>
/// The NPMLE against R's mixsqp, on the same bins and atoms. Neither time includes making the matrix of likelihoods.
/// </summary>
internal static class MixtureBenchmark
{
    private const string Script = """
        bins <- read.csv("bins.csv"); atoms <- scan("atoms.txt", quiet = TRUE)
        L <- outer(bins$z, atoms, dnorm); w <- bins$count / sum(bins$count)
        times <- replicate(5, system.time(fit <<- mixsqp::mixsqp(L, w, control = list(verbose = FALSE)))[["elapsed"]])
        cat(sprintf("%.6f %.12f", median(times), sum(w * log(L %*% fit$x))))
        """;

    public static async Task RunAsync(Workspace work)
    {
        var random = Draws.From(1);
        var bins = Enumerable
            .Range(0, 100_000)
            .Select(_ => (random.NextDouble() < 0.05 ? 2 + (2 * random.NextDouble()) : 0) + random.Gaussian())
            .CountBy(Bins.OfZ)
            .OrderBy(bin => bin.Key)
            .ToArray();
        var z = Array.ConvertAll(bins, bin => Bins.Z(bin.Key));
        var counts = Array.ConvertAll(bins, bin => (double)bin.Value);
        double[] atoms = [.. Enumerable.Range(0, 300).Select(k => z[0] + ((z[^1] - z[0]) * k / 299))];
        var columns = Array.ConvertAll(atoms, atom => Array.ConvertAll(z, x => Normal.PDFLn(atom, 1, x)));
        var scales = Npmle.Exponentiate(columns);
        var weights = Array.Empty<double>();
        var ours = (
            await Clock.MediansAsync(51, () =>
                Clock.OnceAsync(() => Task.FromResult(weights = Npmle.Fit(columns, counts)))
            )
        )[0];
        var likelihood =
            Npmle.Mix(columns, weights).Select((density, i) => counts[i] * (Math.Log(density) + scales[i])).Sum()
            / counts.Sum();
        Console.WriteLine($"NPMLE, 100,000 values in {z.Length} bins, 300 atoms: {1000 * ours:F2} ms");

        work.Write("bins.csv", "z,count\n" + string.Concat(z.Zip(counts, (x, count) => $"{x},{count}\n")));
        work.Write("atoms.txt", string.Join('\n', atoms));
        var outcome = await Child.RunAsync("env", ["Rscript", work.Write("fit.R", Script)], work.Folder);
        Console.WriteLine(
            outcome.Code == 0
            && Array.ConvertAll(outcome.Output.Split(' '), text => double.Parse(text, null))
                is [var seconds, var theirs]
                ? $"  mixsqp {1000 * seconds:F0} ms: {seconds / ours:F0} × faster; our mean log-likelihood is higher by {likelihood - theirs:0.0e0}"
                : "  skipped the comparison: R or its package mixsqp is missing"
        );
    }
}
