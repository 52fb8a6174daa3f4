#nullable enable
using UnityEngine;
using UnityEngine.Rendering;

namespace UrbanPvs
{
    /// <summary>Hides a renderer and shows it again, without touching its enabled, active or layer.</summary>
    internal sealed class RendererSwitch
    {
        private readonly bool _keepShadows;
        private bool _shadowsOnly, _forcedOff; // what this switch has done, and must undo
        private bool _neededShadow;

        public RendererSwitch(Renderer renderer, bool keepShadows) =>
            (Renderer, _keepShadows) = (renderer, keepShadows);

        public Renderer Renderer { get; }

        /// <summary>Whether the game shows a renderer that no switch hides.</summary>
        public static bool IsShown(Renderer renderer) => renderer.enabled && renderer.gameObject.activeInHierarchy
            && !renderer.forceRenderingOff && renderer.shadowCastingMode != ShadowCastingMode.ShadowsOnly;

        /// <summary>Whether it casts shadows when no switch hides it.</summary>
        public bool Casts => Renderer != null && Renderer.shadowCastingMode != ShadowCastingMode.Off;

        public void Hide(bool needsShadow)
        {
            if (Renderer == null || (_shadowsOnly || _forcedOff) && needsShadow == _neededShadow)
            {
                return;
            }
            Show();
            _neededShadow = needsShadow;
            if (!_keepShadows || !needsShadow || Renderer.shadowCastingMode == ShadowCastingMode.Off)
            {
                _forcedOff = !Renderer.forceRenderingOff;
                Renderer.forceRenderingOff = true;
            }
            else if (Renderer.shadowCastingMode == ShadowCastingMode.On) // a two-sided shadow would lose a side
            {
                _shadowsOnly = true;
                Renderer.shadowCastingMode = ShadowCastingMode.ShadowsOnly;
            }
        }

        public void Show()
        {
            if (Renderer != null && _forcedOff)
            {
                Renderer.forceRenderingOff = false;
            }
            if (Renderer != null && _shadowsOnly && Renderer.shadowCastingMode == ShadowCastingMode.ShadowsOnly)
            {
                Renderer.shadowCastingMode = ShadowCastingMode.On;
            }
            _shadowsOnly = _forcedOff = false;
        }
    }
}
