namespace SmartFunctions.Inputs.AbTests;

/// <summary>How a metric uses its second variable.</summary>
internal enum MetricForm : byte
{
    /// <summary>The mean per user. There is no second variable.</summary>
    Mean,

    /// <summary>The ratio of two sums, such as revenue per order.</summary>
    Ratio,

    /// <summary>The mean, less what each user's value before the test explains (CUPED; Deng et al. 2013).</summary>
    Adjusted,
}

/// <summary>
/// An arm's users, their mean of the metric y and of a second variable x, and their sums of centred products.
/// </summary>
internal readonly record struct Arm(double Users, double Y, double YY, double X = 0, double XX = 0, double XY = 0)
{
    /// <summary>Sums that agree to this many digits differ by rounding alone.</summary>
    private const double Rounding = 1e-13;

    public bool IsKnown => !double.IsNaN(Users + Y + YY + X + XX + XY);

    public static Arm OfSums(double users, double y, double yy, double x = 0, double xx = 0, double xy = 0)
    {
        double Centred(double products, double one, double other) =>
            products - (one * other / users) is var rest && Math.Abs(rest) < Rounding * Math.Abs(products) ? 0 : rest;
        return users == 0
            ? default
            : new(users, y / users, Centred(yy, y, y), x / users, Centred(xx, x, x), Centred(xy, x, y));
    }

    /// <summary>Two groups of users as one (Chan et al. 1983).</summary>
    public Arm Plus(Arm other)
    {
        var users = Users + other.Users;
        if (users == 0 || other.Users == 0)
        {
            return users == 0 ? default : this;
        }

        var y = other.Y - Y;
        var x = other.X - X;
        var weight = Users * other.Users / users;
        return new(
            users,
            Y + (y * other.Users / users),
            YY + other.YY + (weight * y * y),
            X + (x * other.Users / users),
            XX + other.XX + (weight * x * x),
            XY + other.XY + (weight * x * y)
        );
    }

    /// <summary>The users who came after those of an earlier total.</summary>
    public Arm Minus(Arm earlier) =>
        Plus(new Arm(-earlier.Users, earlier.Y, -earlier.YY, earlier.X, -earlier.XX, -earlier.XY));

    /// <summary>The variance over users of y − slope·x.</summary>
    public double Variance(double slope) => Math.Max(0, YY - (2 * slope * XY) + (slope * slope * XX)) / (Users - 1);
}

/// <summary>Both arms of a comparison.</summary>
internal readonly record struct Arms(Arm Control, Arm Treatment)
{
    public double Users => Control.Users + Treatment.Users;

    public double Share => Treatment.Users / Users;

    public bool IsKnown => Control.IsKnown && Treatment.IsKnown;

    public Arm Pooled => Control.Plus(Treatment);

    public Arms Plus(Arms other) => new(Control.Plus(other.Control), Treatment.Plus(other.Treatment));

    public Arms Minus(Arms earlier) => new(Control.Minus(earlier.Control), Treatment.Minus(earlier.Treatment));
}
