using GapSafe.Matrices;
using GapSafe.Paths.Square;

namespace GapSafe.Paths;

/// <summary>A step on the data's own scale, with what scoring it on held-out rows needs.</summary>
/// <param name="Step">The model.</param>
/// <param name="Columns">The unscaled column of each of its features.</param>
/// <param name="Form">The square form in which it was solved, if any.</param>
internal sealed record ExportedStep(PathStep Step, ScaledColumn[] Columns, GramForm? Form);
