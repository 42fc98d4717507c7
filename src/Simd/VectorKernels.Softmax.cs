namespace GapSafe.Kernels;

/// <summary>The multinomial loss's formulas. Each takes a few rows at a time, which stay in the cache while every class has its turn.</summary>
internal sealed unsafe partial class VectorKernels<TVector>
{
    private const int Piece = 512;

    public override void SoftmaxResiduals(int rows, ReadOnlySpan<double> response, ReadOnlySpan<double> scores, Span<double> residual)
    {
        var largest = stackalloc double[Piece];
        var totals = stackalloc double[Piece];
        nint whole = rows / TVector.Width * TVector.Width;
        fixed (double* y = response[..scores.Length], z = scores, r = residual[..scores.Length])
        {
            for (nint first = 0; first < whole; first += Piece)
            {
                var count = Math.Min(Piece, whole - first);
                Largest(z + first, rows, scores.Length, count, largest);
                new Span<double>(totals, Piece).Clear();
                for (var at = first; at < scores.Length; at += rows)
                {
                    for (nint i = 0; i < count; i += TVector.Width)
                    {
                        var power = Exp(Shifted(z + at + i, TVector.Load(largest + i)));
                        TVector.Store(r + at + i, power);
                        TVector.Store(totals + i, TVector.Add(TVector.Load(totals + i), power));
                    }
                }

                Normalise(y + first, r + first, rows, scores.Length, count, totals);
            }

            for (var row = whole; row < rows; row++)
            {
                double top = Largest(z + row, rows, scores.Length), total = 0;
                for (var at = row; at < scores.Length; at += rows)
                {
                    total += r[at] = Math.Exp(z[at] - top);
                }

                for (var at = row; at < scores.Length; at += rows)
                {
                    r[at] = y[at] - (r[at] / total);
                }
            }
        }
    }

    public override void ShiftSoftmax(ReadOnlySpan<double> response, ReadOnlySpan<double> shifts, Span<double> residual)
    {
        var totals = stackalloc double[Piece];
        var growths = new double[shifts.Length];
        for (var output = 0; output < growths.Length; output++)
        {
            growths[output] = Math.Exp(shifts[output]);
        }

        nint rows = residual.Length / shifts.Length, whole = rows / TVector.Width * TVector.Width;
        fixed (double* y = response[..residual.Length], r = residual)
        {
            for (nint first = 0; first < whole; first += Piece)
            {
                var count = Math.Min(Piece, whole - first);
                new Span<double>(totals, Piece).Clear();
                for (nint at = first, output = 0; at < residual.Length; at += rows, output++)
                {
                    var growth = TVector.Broadcast(growths[output]);
                    for (nint i = 0; i < count; i += TVector.Width)
                    {
                        var power = TVector.Multiply(Shifted(y + at + i, TVector.Load(r + at + i)), growth);
                        TVector.Store(r + at + i, power);
                        TVector.Store(totals + i, TVector.Add(TVector.Load(totals + i), power));
                    }
                }

                Normalise(y + first, r + first, rows, residual.Length, count, totals);
            }

            for (var row = whole; row < rows; row++)
            {
                var total = 0.0;
                for (nint at = row, output = 0; at < residual.Length; at += rows, output++)
                {
                    total += r[at] = (y[at] - r[at]) * growths[output];
                }

                for (var at = row; at < residual.Length; at += rows)
                {
                    r[at] = y[at] - (r[at] / total);
                }
            }
        }
    }

    // The log-partition is the largest score less the log of the largest probability, which never underflows.
    public override void SoftmaxLosses(ReadOnlySpan<double> response, ReadOnlySpan<double> scores, ReadOnlySpan<double> residual, Span<double> losses)
    {
        var shares = stackalloc double[Piece];
        nint rows = losses.Length, whole = rows / TVector.Width * TVector.Width;
        fixed (double* y = response[..scores.Length], z = scores, r = residual[..scores.Length], loss = losses)
        {
            for (nint first = 0; first < whole; first += Piece)
            {
                var count = Math.Min(Piece, whole - first);
                Largest(z + first, rows, scores.Length, count, loss + first);
                new Span<double>(shares, Piece).Clear();
                for (var at = first; at < scores.Length; at += rows)
                {
                    for (nint i = 0; i < count; i += TVector.Width)
                    {
                        var own = TVector.Multiply(TVector.Load(y + at + i), TVector.Load(z + at + i));
                        TVector.Store(loss + first + i, Shifted(loss + first + i, own));
                        TVector.Store(shares + i, TVector.Max(TVector.Load(shares + i), Shifted(y + at + i, TVector.Load(r + at + i))));
                    }
                }

                for (nint i = 0; i < count; i += TVector.Width)
                {
                    TVector.Store(loss + first + i, Shifted(loss + first + i, Log(TVector.Load(shares + i))));
                }
            }

            for (var row = whole; row < rows; row++)
            {
                double lead = Largest(z + row, rows, scores.Length), share = 0;
                for (var at = row; at < scores.Length; at += rows)
                {
                    lead -= y[at] * z[at];
                    share = Math.Max(share, y[at] - r[at]);
                }

                loss[row] = lead - Math.Log(share);
            }
        }
    }

    public override void SoftmaxCurvature(ReadOnlySpan<double> response, ReadOnlySpan<double> residual, ReadOnlySpan<double> weights, Span<double> change)
    {
        var means = stackalloc double[Piece];
        nint rows = weights.Length, whole = rows / TVector.Width * TVector.Width;
        fixed (double* y = response[..change.Length], r = residual[..change.Length], w = weights, z = change)
        {
            for (nint first = 0; first < whole; first += Piece)
            {
                var count = Math.Min(Piece, whole - first);
                new Span<double>(means, Piece).Clear();
                for (var at = first; at < change.Length; at += rows)
                {
                    for (nint i = 0; i < count; i += TVector.Width)
                    {
                        var share = Shifted(y + at + i, TVector.Load(r + at + i));
                        TVector.Store(means + i, TVector.MultiplyAdd(share, TVector.Load(z + at + i), TVector.Load(means + i)));
                    }
                }

                for (var at = first; at < change.Length; at += rows)
                {
                    for (nint i = 0; i < count; i += TVector.Width)
                    {
                        var share = TVector.Multiply(Shifted(y + at + i, TVector.Load(r + at + i)), TVector.Load(w + first + i));
                        TVector.Store(z + at + i, TVector.Multiply(share, Shifted(z + at + i, TVector.Load(means + i))));
                    }
                }
            }

            for (var row = whole; row < rows; row++)
            {
                var mean = 0.0;
                for (var at = row; at < change.Length; at += rows)
                {
                    mean += (y[at] - r[at]) * z[at];
                }

                for (var at = row; at < change.Length; at += rows)
                {
                    z[at] = (y[at] - r[at]) * w[row] * (z[at] - mean);
                }
            }
        }
    }

    /// <summary>Turns the classes' powers in a piece of the rows into residuals, given their totals.</summary>
    private static void Normalise(double* response, double* powers, nint rows, nint length, nint count, double* totals)
    {
        for (nint i = 0; i < count; i += TVector.Width)
        {
            TVector.Store(totals + i, TVector.Divide(TVector.Broadcast(-1), TVector.Load(totals + i)));
        }

        for (nint at = 0; at < length; at += rows)
        {
            for (nint i = at; i < at + count; i += TVector.Width)
            {
                TVector.Store(powers + i, TVector.MultiplyAdd(TVector.Load(powers + i), TVector.Load(totals + i - at), TVector.Load(response + i)));
            }
        }
    }

    private static void Largest(double* scores, nint rows, nint length, nint count, double* largest)
    {
        for (nint at = 0; at < length; at += rows)
        {
            for (nint i = 0; i < count; i += TVector.Width)
            {
                TVector.Store(largest + i, TVector.Max(TVector.Load(at == 0 ? scores + i : largest + i), TVector.Load(scores + at + i)));
            }
        }
    }

    private static double Largest(double* scores, nint rows, nint length)
    {
        var largest = *scores;
        for (var at = rows; at < length; at += rows)
        {
            largest = Math.Max(largest, scores[at]);
        }

        return largest;
    }
}
