#nullable enable
using System.Collections.Generic;
using System.Linq;
using UnityEngine;
using UrbanPvs.Core;

namespace UrbanPvs
{
    /// <summary>Binds the renderers under one root to its city. Each binding's owner is a switch.</summary>
    internal sealed class RendererBinder
    {
        private readonly PvsCity _root;
        private readonly City _city;
        private readonly Dictionary<Renderer, Binding> _bindings = new();

        public RendererBinder(PvsCity root, City city) => (_root, _city) = (root, city);

        /// <summary>A mask of the layers on which something has been bound.</summary>
        public int Layers { get; private set; }

        public IEnumerable<Binding> Bindings => _bindings.Values;

        public static RendererSwitch SwitchOf(Binding binding) => (RendererSwitch)binding.Owner!;

        public void Bind(GameObject branch)
        {
            Unbind(branch);
            foreach (LODGroup group in branch.GetComponentsInChildren<LODGroup>())
            {
                BindLevels(group.GetLODs());
            }
            foreach (MeshRenderer renderer in branch.GetComponentsInChildren<MeshRenderer>().Where(IsFree))
            {
                BindAlone(renderer);
            }
        }

        public void Unbind(GameObject branch)
        {
            foreach (MeshRenderer renderer in branch.GetComponentsInChildren<MeshRenderer>(true))
            {
                Unbind(renderer);
            }
        }

        public void UnbindAll() => _bindings.Keys.ToList().ForEach(Unbind);

        private bool IsFree(Renderer renderer)
        {
            if (renderer == null || renderer is not MeshRenderer || _bindings.ContainsKey(renderer))
            {
                return false;
            }
            PvsCity? nearest = renderer.GetComponentInParent<PvsCity>();
            return (nearest == null || nearest == _root) && RendererSwitch.IsShown(renderer);
        }

        /// <summary>Levels that were baked bind by themselves. Others follow a first level of one renderer.</summary>
        private void BindLevels(LOD[] levels)
        {
            if (levels.Length == 0 || levels[0].renderers.Length != 1 || !IsFree(levels[0].renderers[0]))
            {
                return;
            }
            Binding leader = BindAlone(levels[0].renderers[0]);
            bool hasIds = PvsObject.IdOf(levels[0].renderers[0]).Length > 0;
            foreach (Renderer renderer in levels.Skip(1).SelectMany(level => level.renderers).Where(IsFree))
            {
                if (hasIds && PvsObject.IdOf(renderer).Length == 0 || BindAlone(renderer).Problem == Problem.NoMatch)
                {
                    Unbind(renderer);
                    _bindings[renderer] = _city.Follow(leader, new RendererSwitch(renderer, _root.KeepShadows));
                }
            }
        }

        private Binding BindAlone(Renderer renderer)
        {
            Binding binding = _bindings[renderer] = _city.Bind(
                PvsObject.IdOf(renderer),
                PvsObject.BoundsOf(renderer, _root.transform),
                new RendererSwitch(renderer, _root.KeepShadows));
            Layers |= binding.Problem == Problem.None ? 1 << renderer.gameObject.layer : 0;
            return binding;
        }

        private void Unbind(Renderer renderer)
        {
            if (_bindings.TryGetValue(renderer, out Binding? binding))
            {
                _bindings.Remove(renderer);
                _city.Unbind(binding);
                SwitchOf(binding).Show();
            }
        }
    }
}
