namespace GapSafe.Kernels;

/// <summary>A sum of products in twice the working precision, for terms that cancel: Ogita, Rump and Oishi's Dot2.</summary>
internal struct WideSum
{
    private double head;
    private double tail;

    public readonly double Value => head + tail;

    public void Add(double left, double right = 1)
    {
        var product = left * right;
        var sum = head + product;
        var taken = sum - head;
        tail += Math.FusedMultiplyAdd(left, right, -product) + ((head - (sum - taken)) + (product - taken));
        head = sum;
    }

    public void Add(WideSum other)
    {
        Add(other.head);
        tail += other.tail;
    }
}
