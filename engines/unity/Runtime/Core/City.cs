#nullable enable
using System;
using System.Collections.Generic;
using System.Linq;

namespace UrbanPvs.Core
{
    /// <summary>The objects under one root, bound to a bake's placements. Several cities may share a bake.</summary>
    public sealed class City
    {
        private const string Remedy =
            "If the meshes were compressed, keep more bits, with gltfpack -vp 16 or gltf-transform "
            + "--quantize-position 16. If they were joined, keep them apart, with gltfpack -kn -ke or "
            + "gltf-transform optimize --flatten false --join false --instance false --simplify false. If they were"
            + " changed, bake and export again. If the game draws one in another way, declare it present.";

        private readonly Matcher _matcher;
        private readonly int[] _fullGroups;
        private readonly bool[] _declared;
        private readonly HashSet<Binding> _unbound = new();
        private int _failures; // objects that have an id, and did not bind
        private bool _hasWarned;

        public City(Bake bake)
        {
            Bake = bake;
            _matcher = new Matcher(bake);
            _fullGroups = new int[bake.Placements.Count];
            _declared = new bool[bake.Placements.Count];
            Groups = bake.Placements.Select(_ => new List<Group>()).ToArray();
        }

        /// <summary>Raised once, with the names and the remedy, if what is missing stops most culling.</summary>
        public event Action<string>? CullsLittle;

        public Bake Bake { get; }

        /// <summary>The objects that found no placement, and so are always drawn.</summary>
        public IReadOnlyCollection<Binding> Unbound => _unbound;

        /// <summary>The occluders that the engine lacks. Views draw what may lie behind them.</summary>
        public IEnumerable<Placement> Gone => Bake.Placements.Where(placement => IsGone(placement.Index));

        /// <summary>For each placement, the groups that hold it.</summary>
        internal List<Group>[] Groups { get; }

        internal List<View> Views { get; } = new();

        /// <summary>Adds an object, which counts as drawn whole until a view reports a change.</summary>
        /// <param name="id">Its urban_pvs_id, if it has one.</param>
        /// <param name="bounds">The box round its vertices in city space.</param>
        /// <param name="owner">What the binding stands for.</param>
        public Binding Bind(string? id, Box bounds, object? owner = null)
        {
            (int[] placements, Problem problem) = _matcher.Match(id, bounds);
            return Add(new Binding(placements.Length > 0 ? GroupOf(placements) : null, problem, true, owner));
        }

        /// <summary>Adds a level of detail that was not baked, and is drawn with the object it is made from.</summary>
        public Binding Follow(Binding leader, object? owner = null) =>
            Add(new Binding(leader.Group, leader.Problem, false, owner));

        /// <summary>Forgets an object. No view reports it again, so show it if it stays in the game.</summary>
        public void Unbind(Binding binding)
        {
            _failures -= _unbound.Remove(binding) && binding.Problem != Problem.NoMatch ? 1 : 0;
            if (binding.Group is { } group && Groups[group.Placements[0]].Contains(group))
            {
                group.Bindings.Remove(binding);
                binding.Group = null;
                Count(group, binding.Counts ? -1 : 0);
                Views.ForEach(view => view.Forget(binding));
            }
        }

        /// <summary>For an occluder that is drawn without a bound object, such as ground made into terrain.</summary>
        public void DeclarePresent(int placement, bool present = true) => SetPresence(placement, 0, present);

        public bool IsGone(int placement) =>
            _fullGroups[placement] == 0 && !_declared[placement] && Bake.Placements[placement].Hides;

        /// <summary>For a set that listed so many placements, and draws so many since some of them are gone.</summary>
        internal void WarnIfIdle(List<int> gone, int listed, int drawn)
        {
            int total = Bake.Placements.Count;
            if (_hasWarned || 2L * (total - drawn) >= total - listed && 10L * _failures <= total)
            {
                return;
            }
            _hasWarned = true;
            IEnumerable<string> names = (gone.Count > 0 ? gone : Enumerable.Range(0, total))
                .Where(index => _fullGroups[index] == 0 && !_declared[index] && !Bake.Placements[index].Unusable)
                .Take(3).Select(index => $"\"{Bake.Placements[index].Name}\"");
            CullsLittle?.Invoke($"Urban PVS culls little: it misses baked objects such as {string.Join(", ", names)}, "
                + $"and {_failures} with an id did not bind. {Remedy}");
        }

        private Binding Add(Binding binding)
        {
            if (binding.Group is { } group)
            {
                group.Bindings.Add(binding);
                Count(group, binding.Counts ? 1 : 0);
                Views.ForEach(view => view.Reconsider(binding));
            }
            else
            {
                _failures += _unbound.Add(binding) && binding.Problem != Problem.NoMatch ? 1 : 0;
            }
            return binding;
        }

        private Group GroupOf(int[] placements)
        {
            Group? group = Groups[placements[0]].Find(other => other.Placements.SequenceEqual(placements));
            if (group == null)
            {
                group = new Group(placements);
                foreach (int placement in placements)
                {
                    Groups[placement].Add(group);
                }
            }
            return group;
        }

        private void Count(Group group, int more)
        {
            bool wasFull = group.IsFull;
            group.ObjectCount += more;
            if (wasFull != group.IsFull)
            {
                foreach (int placement in group.Placements)
                {
                    SetPresence(placement, more, _declared[placement]);
                }
            }
        }

        private void SetPresence(int placement, int moreGroups, bool declared)
        {
            bool wasGone = IsGone(placement);
            _fullGroups[placement] += moreGroups;
            _declared[placement] = declared;
            if (wasGone != IsGone(placement))
            {
                Views.ForEach(view => view.PresenceChanged(placement));
            }
        }
    }
}
