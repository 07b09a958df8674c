<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-blgui-project">
    <comment>Bounded Leverage project</comment>
    <sub-class-of type="application/zip"/>
    <icon name="blgui"/>
    <glob pattern="*.blproj"/>
  </mime-type>
</mime-info>
