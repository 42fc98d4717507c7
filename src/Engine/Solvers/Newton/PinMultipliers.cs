using GapSafe.Kernels;

namespace GapSafe.Solvers.Newton;

/// <summary>The forces μ ≥ 0 that keep every slack + Mμ at 0 or above, by an active-set method that lowers ½ μᵀMμ + μᵀ slack at every move.</summary>
internal sealed class PinMultipliers
{
    private const int MostSolves = 60;
    private readonly SpanList<double> slacks = new();
    private readonly SpanList<double> forces = new();
    private readonly List<double[]> couplings = [];
    private readonly SpanList<int> pushing = new();
    private readonly PanelCholesky system = new();

    public void Clear()
    {
        slacks.Clear();
        forces.Clear();
        pushing.Clear();
    }

    /// <summary>Adds a pin, with how far from zero its kink would end if no pin pushed.</summary>
    public void Add(double slack)
    {
        pushing.Add(slacks.Count);
        slacks.Add(slack);
        forces.Add(0);
        if (couplings.Count < slacks.Count)
        {
            couplings.Add(new double[slacks.Count]);
        }
    }

    public void Couple(int pin, int earlier, double value) => couplings[pin][earlier] = value;

    public ReadOnlySpan<double> Solve()
    {
        for (var solves = 0; solves < MostSolves; solves++)
        {
            if (MoveToward(Target()) && !AddViolated())
            {
                break;
            }
        }

        return forces.Span;
    }

    private double Coupling(int pin, int other) => pin >= other ? couplings[pin][other] : couplings[other][pin];

    /// <summary>The forces that would hold all the pushing pins at exactly zero.</summary>
    private double[] Target()
    {
        var target = new double[pushing.Count];
        system.Reset(target.Length);
        for (var row = 0; row < target.Length; row++)
        {
            target[row] = -slacks[pushing[row]];
            var panel = system.Panel(row / system.Height)[(row % system.Height)..];
            for (var column = 0; column <= row; column++)
            {
                panel[column * system.Height] = Coupling(pushing[row], pushing[column]);
            }
        }

        system.Factor();
        system.Solve(target);
        return target;
    }

    /// <summary>Moves as far as no force turns negative, releases those that stop it, and returns whether it arrived.</summary>
    private bool MoveToward(double[] target)
    {
        var length = 1.0;
        for (var k = 0; k < target.Length; k++)
        {
            length = target[k] < 0 ? Math.Min(length, forces[pushing[k]] / (forces[pushing[k]] - target[k])) : length;
        }

        for (var k = target.Length - 1; k >= 0; k--)
        {
            var force = forces[pushing[k]];
            var stops = target[k] < 0 && force / (force - target[k]) <= length;
            forces[pushing[k]] = stops ? 0 : force + (length * (target[k] - force));
            if (stops)
            {
                pushing.RemoveAt(k);
            }
        }

        return pushing.Count == target.Length;
    }

    private bool AddViolated()
    {
        var count = pushing.Count;
        for (var pin = 0; pin < slacks.Count; pin++)
        {
            var slack = slacks[pin];
            for (var k = 0; k < count && forces[pin] == 0; k++)
            {
                slack += Coupling(pin, pushing[k]) * forces[pushing[k]];
            }

            if (forces[pin] == 0 && slack < -1e-9 * Math.Abs(slacks[pin]) && !pushing.Span.Contains(pin))
            {
                pushing.Add(pin);
            }
        }

        return pushing.Count > count;
    }
}
