namespace GapSafe.Tests.Certificates;

/// <summary>A number of about 32 digits, as the sum of two doubles.</summary>
internal readonly record struct Wide(double Head, double Tail)
{
    private static readonly Wide LogTwo = new(0.6931471805599453, 2.3190468138462996e-17);

    public static implicit operator Wide(double value) => new(value, 0);

    public static Wide operator -(Wide a) => new(-a.Head, -a.Tail);

    public static Wide operator +(Wide a, Wide b)
    {
        var heads = Exactly(a.Head, b.Head);
        var tails = Exactly(a.Tail, b.Tail);
        var rough = Exactly(heads.Head, heads.Tail + tails.Head);
        return Exactly(rough.Head, rough.Tail + tails.Tail);
    }

    public static Wide operator -(Wide a, Wide b) => a + -b;

    public static Wide operator *(Wide a, Wide b)
    {
        var product = a.Head * b.Head;
        return Exactly(product, Math.FusedMultiplyAdd(a.Head, b.Head, -product) + (a.Head * b.Tail) + (a.Tail * b.Head));
    }

    public static Wide operator /(Wide a, Wide b)
    {
        var first = a.Head / b.Head;
        return Exactly(first, (a - (b * first)).Head / b.Head);
    }

    public static Wide Sum(int count, Func<int, Wide> term)
    {
        Wide sum = 0;
        for (var k = 0; k < count; k++)
        {
            sum += term(k);
        }

        return sum;
    }

    public Wide Sqrt()
    {
        Wide root = Math.Sqrt(Head);
        return Head == 0 ? root : root + ((this - (root * root)) / (2 * root));
    }

    /// <summary>For arguments up to 0.</summary>
    public Wide Exp()
    {
        if (Head < -600)
        {
            return 0;
        }

        var twos = Math.Round(Head / LogTwo.Head);
        var reduced = (this - (LogTwo * twos)) * (1.0 / 64);
        Wide power = 1;
        for (var term = 11; term > 0; term--)
        {
            power = 1 + (power * reduced / term);
        }

        for (var squaring = 0; squaring < 6; squaring++)
        {
            power *= power;
        }

        return power * Math.ScaleB(1, (int)twos);
    }

    private static Wide Exactly(double a, double b)
    {
        var sum = a + b;
        var taken = sum - a;
        return new(sum, (a - (sum - taken)) + (b - taken));
    }
}
